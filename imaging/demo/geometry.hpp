// Points, colours and the one solid that the built-in scene is furnished with.
#pragma once

#include <algorithm>
#include <cmath>

namespace tmopt::demo {

/// A point in metres (x to the right, y up, z away from the camera), or linear RGB.
struct Vec3 {
  float x = 0;
  float y = 0;
  float z = 0;
};

inline Vec3 operator+(Vec3 a, Vec3 b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline Vec3 operator-(Vec3 a, Vec3 b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
inline Vec3 operator*(Vec3 a, Vec3 b) { return {a.x * b.x, a.y * b.y, a.z * b.z}; }
inline Vec3 operator*(Vec3 a, float gain) { return {a.x * gain, a.y * gain, a.z * gain}; }
inline float dot(Vec3 a, Vec3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline float length(Vec3 a) { return std::sqrt(dot(a, a)); }
inline Vec3 normalized(Vec3 a) { return a * (1 / (length(a) + 1e-12F)); }
inline Vec3 mix(Vec3 a, Vec3 b, float share) { return a + (b - a) * share; }
inline Vec3 cross(Vec3 a, Vec3 b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

/// Rises smoothly from 0 at `from` to 1 at `to`, which may be in either order.
inline float ramp(float from, float to, float value) {
  const float share = std::min(std::max((value - from) / (to - from), 0.0F), 1.0F);
  return share * share * (3 - 2 * share);
}

struct Ray {
  Vec3 origin;
  Vec3 direction;  // of length 1

  Vec3 at(float distance) const { return origin + direction * distance; }
};

inline constexpr float kFar = 1e9F;

/// All points within `radius` of an upright box: a ball, a rod or a cushion.
struct RoundedBox {
  Vec3 low;
  Vec3 high;
  float radius = 0;

  Vec3 nearest_in_core(Vec3 point) const {
    return {std::min(std::max(point.x, low.x), high.x), std::min(std::max(point.y, low.y), high.y),
            std::min(std::max(point.z, low.z), high.z)};
  }

  float distance_to(Vec3 point) const { return length(point - nearest_in_core(point)) - radius; }

  /// How far the ray goes before it hits, or kFar. `inverse` holds the reciprocals of its direction.
  float hit(const Ray& ray, Vec3 inverse) const {
    const Vec3 margin = {radius, radius, radius};
    const Vec3 a = (low - margin - ray.origin) * inverse;
    const Vec3 b = (high + margin - ray.origin) * inverse;
    float along =
        std::max(std::max(std::min(a.x, b.x), std::min(a.y, b.y)), std::max(std::min(a.z, b.z), 0.0F));
    const float exit = std::min(std::min(std::max(a.x, b.x), std::max(a.y, b.y)), std::max(a.z, b.z));
    // Newton's method cannot overshoot, because the distance to a convex solid is convex along a ray.
    while (along < exit) {
      const Vec3 outward = ray.at(along) - nearest_in_core(ray.at(along));
      const float reach = length(outward);
      if (reach - radius < 2e-4F) return along;
      const float approach = -dot(outward, ray.direction) / reach;
      if (approach <= 0) break;
      along += (reach - radius) / approach;
    }
    return kFar;
  }

  /// The share that gets past this solid of a light `distance` along the ray, `spread` radians in radius.
  float lets_through(const Ray& ray, float distance, float spread) const {
    Vec3 nearest = (low + high) * 0.5F;
    float along = 0;
    for (int step = 0; step < 2; ++step) {
      along = std::min(std::max(dot(nearest - ray.origin, ray.direction), 0.02F), distance);
      nearest = nearest_in_core(ray.at(along));
    }
    return ramp(-spread * along, spread * along, length(ray.at(along) - nearest) - radius);
  }
};

}  // namespace tmopt::demo
