#include "arrays.hpp"

#include <tuple>

#include "tmopt/imaging/formats/limits.hpp"
#include "tmopt/support/parallel.hpp"

namespace tmopt::python {
namespace {

template <class Sample>
std::pair<int, int> checked_size(const RgbArray<Sample>& array) {
  check_image_size(static_cast<int64_t>(array.shape(1)), static_cast<int64_t>(array.shape(0)));
  return {static_cast<int>(array.shape(1)), static_cast<int>(array.shape(0))};
}

template <class Sample, class PlaneOf>
void separate(const RgbArray<Sample>& array, const PlaneOf& plane_of) {
  const int width = plane_of(0).width();
  const int64_t step = array.stride(1);
  parallel_rows(plane_of(0).height(), [&](int begin, int end) {
    for (int y = begin; y < end; ++y) {
      if (step == 3 && array.stride(2) == 1) {  // as most are, and then read just once
        const Sample* from = array.data() + y * array.stride(0);
        const std::array to = {plane_of(0).row(y), plane_of(1).row(y), plane_of(2).row(y)};
        for (int x = 0, count = width; x < count; ++x, from += 3)
          std::tie(to[0][x], to[1][x], to[2][x]) = std::tuple(from[0], from[1], from[2]);
        continue;
      }
      for (int c = 0; c < 3; ++c) {
        const Sample* from = array.data() + y * array.stride(0) + c * array.stride(2);
        auto* to = plane_of(c).row(y);
        for (int x = 0, count = width; x < count; ++x, from += step) to[x] = *from;
      }
    }
  });
}

template <class Sample, class PlaneOf>
nb::object interleave(size_t channels, const PlaneOf& plane_of) {
  const auto width = static_cast<size_t>(plane_of(0).width());
  const auto height = static_cast<size_t>(plane_of(0).height());
  auto* samples = new Sample[height * width * channels];
  const nb::capsule owner(samples, [](void* owned) noexcept { delete[] static_cast<Sample*>(owned); });
  {
    const nb::gil_scoped_release released;
    parallel_rows(static_cast<int>(height), [&](int begin, int end) {
      const size_t step = channels;
      for (int y = begin; y < end; ++y) {
        for (size_t c = 0; c < step; ++c) {
          const auto* from = plane_of(c).row(y);
          Sample* to = samples + y * width * step + c;
          for (size_t x = 0, count = width; x < count; ++x, to += step) *to = static_cast<Sample>(from[x]);
        }
      }
    });
  }
  const std::array<size_t, 3> shape = {height, width, channels};
  return nb::ndarray<nb::numpy, Sample>(samples, channels == 1 ? 2 : 3, shape.data(), owner).cast();
}

template <class Sample>
Picture picture_of(const RgbArray<Sample>& codes) {
  const auto [width, height] = checked_size(codes);
  Picture picture = Picture::scratch(width, height, 8 * sizeof(Sample));
  separate(codes, [&](int c) -> CodePlane& { return picture.codes(c); });
  return picture;
}

}  // namespace

Image to_image(const RgbArray<float>& array) {
  const auto [width, height] = checked_size(array);
  Image image = Image::scratch(width, height);
  separate(array, [&](int c) -> Plane& { return image[c]; });
  return image;
}

Picture to_picture(const RgbArray<uint8_t>& codes) { return picture_of(codes); }
Picture to_picture(const RgbArray<uint16_t>& codes) { return picture_of(codes); }

nb::object to_array(std::span<const Plane> planes) {
  return interleave<float>(planes.size(), [&](size_t c) -> const Plane& { return planes[c]; });
}

nb::object to_array(const Picture& picture) {
  if (picture.is_hdr()) return to_array(*picture.hdr().image);
  const auto codes = [&](size_t c) -> const CodePlane& { return picture.codes(static_cast<int>(c)); };
  return picture.bit_depth() == 8 ? interleave<uint8_t>(3, codes) : interleave<uint16_t>(3, codes);
}

}  // namespace tmopt::python
