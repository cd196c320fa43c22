#include "tmopt/studies/clips/input_info.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "tmopt/studies/clips/reference_clip.hpp"
#include "tmopt/studies/scoring/file_info.hpp"
#include "tmopt/support/derived_monitors.hpp"

namespace tmopt {

Json input_info(const SceneSource& source, const Viewing& viewing, int frame, double fps,
                const Monitor& monitor) {
  if (!is_clip(source)) {
    const DecodedImage file = read_and_warn(source.path, source.read, ReadAs::reference, monitor);
    if (frame > 0)
      throw Error(source.path + " is one picture, and not a clip; leave out " + mention("frame"));
    return file_info(file, source, viewing, monitor);
  }
  SceneSource opened = source;
  opened.clip = open_and_warn(source.path, source.read, ReadAs::reference, fps, monitor);
  FrameStream stream(*opened.clip, source.path, ReadAs::reference, monitor);
  for (bool more = true; more && stream.count() < frame;) more = stream.skip();
  std::optional<DecodedImage> file = stream.next();
  // Only decoding tells the length, and whether the file is whole.
  while (stream.skip())
    monitor.progress(std::min(1.0, stream.count() / (opened.clip->frames + 1.0)), source.path);
  if (!file) {
    throw Error(fmt::format("{} has {} frames, counted from 0; give ", source.path, stream.count()) +
                mention("frame") + fmt::format(" up to {}", stream.count() - 1));
  }
  std::optional<ReferenceClip> reference;
  if (file->picture.is_hdr()) reference.emplace(opened, viewing, std::nullopt, fps, silenced(monitor));
  const bool found = reference && source.read.crop == "auto";
  file->crop(found ? reference->loaded().kept.text() : source.read.crop);
  Json info = file_info(*file, source, viewing, monitor);
  if (reference)
    info.update(
        {{"ref_scale", reference->loaded().scene.scale}, {"scale_reason", reference->loaded().scale_reason}});
  info.update({{"frame", frame},
               {"frames", stream.count()},
               {"fps", opened.clip->fps > 0 ? Json(opened.clip->fps) : Json()}});
  return info;
}

}  // namespace tmopt
