#!/usr/bin/env bash
# Makes results/gallery/. Needs Debian's blender-data and imagemagick, and a built tmopt.
set -euo pipefail
gallery=$(dirname "$(readlink -f "$0")")/gallery
tmopt=$gallery/../../build/tmopt
worlds=/usr/share/blender/datafiles/studiolights/world
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

# sheet NAME COLUMNS WIDTH FILE...: the pictures side by side, each labelled with its file's name
sheet() {
  montage -label '%t' "${@:4}" -tile "$2x" -geometry "$3x+4+4" -background '#1e1e1e' -fill '#e8e8e8' \
    -font DejaVu-Sans -pointsize 14 -quality 85 -strip "$gallery/$1.jpg"
}

"$tmopt" optimize $worlds/{courtyard,interior,sunset}.exr -o optima --metric cvvdp-tm,tmqi,fsitm -q
sheet optima 3 480 optima/{courtyard,interior,sunset}/best-{cvvdp-tm,tmqi,fsitm}.png

cat >fitted.toml <<'PLAN'
[[optimum]]
operators = ["generic", "curve", "local"]
metrics = ["cvvdp-tm"]
PLAN
"$tmopt" stimuli $worlds/{forest,interior,studio,sunset}.exr -o fitted --plan fitted.toml -q
sheet fitted 3 600 fitted/{forest,interior,studio,sunset}/{,curve-,local-}best-cvvdp-tm.png

"$tmopt" stimuli $worlds/courtyard.exr -o study -q
sheet grid 5 290 study/courtyard/illumination-*.png
sheet mad 3 480 study/courtyard/mad-*.png

cat >operators.toml <<'PLAN'
[[fixed]]
operators = ["histogram", "bilateral", "photographic", "icam", "logarithmic", "eye-adaptation", "min-mse", "generic"]
PLAN
"$tmopt" stimuli $worlds/interior.exr -o operators --plan operators.toml -q
mapfile -t pictures < <(find operators -name '*.png' ! -name reference.png | sort)
sheet operators 4 360 "${pictures[@]}"

"$tmopt" demo -o demo -q
"$tmopt" tonemap demo/room.exr -o 'linear, clipped.png' --set percentile=90,contrast=1,knee=0 -q
# The window is brighter than the default reference display can show.
"$tmopt" convert demo/room.exr -o convert.png --ref-display peak=20000 -q
cp demo/optima/room/best-cvvdp-tm.png optimize.png
sheet room 3 480 'linear, clipped.png' optimize.png convert.png
