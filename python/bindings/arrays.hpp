// Between planes and NumPy's arrays of height x width x channels. Each function copies.
#pragma once

#include <nanobind/ndarray.h>

#include <span>

#include "bindings.hpp"
#include "tmopt/imaging/picture.hpp"

namespace tmopt::python {

/// With any strides.
template <class Sample>
using RgbArray = nb::ndarray<const Sample, nb::shape<-1, -1, 3>, nb::device::cpu>;

/// These need no GIL.
Image to_image(const RgbArray<float>& array);
Picture to_picture(const RgbArray<uint8_t>& codes);
Picture to_picture(const RgbArray<uint16_t>& codes);

/// These need the GIL, and release it while they copy. One plane gives an array of two dimensions.
nb::object to_array(std::span<const Plane> planes);
/// Of uint8, uint16, or float32 for an HDR picture.
nb::object to_array(const Picture& picture);

}  // namespace tmopt::python
