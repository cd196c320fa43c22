#include "tmopt/imaging/clips/strip.hpp"

#include <algorithm>
#include <cmath>

#include "tmopt/imaging/recolour.hpp"

namespace tmopt {

Size sample_size(Size frame) {
  constexpr double kSamplePixels = 100000;
  const double factor = std::sqrt(kSamplePixels / frame.width / frame.height);
  if (factor >= 1) return frame;
  return {static_cast<int>(std::ceil(factor * frame.width)),
          static_cast<int>(std::ceil(factor * frame.height))};
}

Scene picked_pixels(const Scene& frame, Size size) {
  if (size == Size{frame.width(), frame.height()}) return frame;
  const auto middle_of = [](int64_t index, int count, int64_t side) {
    return static_cast<int>((2 * index + 1) * side / 2 / count);
  };
  std::vector<int> columns(size.width);
  for (int x = 0; x < size.width; ++x) columns[x] = middle_of(x, size.width, frame.width());
  return with_images(frame, [&](const Image& image) {
    Image small(size.width, size.height);
    for (int i = 0; i < 3 * size.height; ++i) {
      const float* row = image[i % 3].row(middle_of(i / 3, size.height, image.height()));
      std::ranges::transform(columns, small[i % 3].row(i / 3), [&](int x) { return row[x]; });
    }
    return small;
  });
}

Scene stacked(const std::vector<Scene>& frames) {
  const Scene& first = frames.front();
  return with_images(first, [&](const Image& like) {
    const Gamut gamut = &like == first.image.get() ? Gamut::bt709 : first.gamut();
    Image all(like.width(), like.height() * static_cast<int>(frames.size()));
    parallel_for(static_cast<int>(frames.size()), [&](int index) {
      const std::shared_ptr<const Image> image = image_in(frames[index], gamut);
      for (int i = 0; i < 3 * like.height(); ++i)
        std::copy_n((*image)[i % 3].row(i / 3), like.width(), all[i % 3].row(index * like.height() + i / 3));
    });
    return all;
  });
}

}  // namespace tmopt
