# shellcheck shell=bash
# install_packages LIST...: installs the Debian packages in these files that are missing, saying which.
# On another system it names them, until a build has been configured.
install_packages() {
  local wanted missing=() package installed as_root=()
  wanted=$(grep -hv '^#' "$@")
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    if [[ ! -f ${build:-build}/build.ninja ]]; then
      echo "This is not Debian or Ubuntu. Install your system's equivalents of: ${wanted//$'\n'/ }" >&2
    fi
    return
  fi
  # shellcheck disable=SC2086
  installed=$(dpkg-query -W -f '${Package} ${db:Status-Status}\n' $wanted 2>/dev/null || true)
  for package in $wanted; do
    [[ $'\n'$installed == *$'\n'"$package installed"* ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0

  echo "Installing: ${missing[*]}" >&2
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "There is no sudo here. As root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}
