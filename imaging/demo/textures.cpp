#include "tmopt/imaging/demo/textures.hpp"

#include <array>
#include <cstdint>

namespace tmopt::demo {
namespace {

int whole(float value) { return static_cast<int>(value + 16384) - 16384; }
float fraction(float value) { return value - static_cast<float>(whole(value)); }

float random_at(int x, int y) {
  uint32_t bits = static_cast<uint32_t>(x) * 0x9E3779B1U + static_cast<uint32_t>(y) * 0x85EBCA77U;
  bits = (bits ^ bits >> 15) * 0x2C1B3C6DU;
  return static_cast<float>((bits ^ bits >> 13) & 0xFFFFU) / 0xFFFF;
}

// 0 in a groove `width` wide at each whole number, and 1 between them.
float between_grooves(float position, float width) {
  return ramp(0, width, 0.5F - std::abs(fraction(position) - 0.5F));
}

Vec3 sky(float across, float up) {
  const Vec3 clear = mix({7000, 8200, 9500}, {1700, 3900, 9500}, ramp(0.02F, 0.2F, up));
  const float depth = 1 / (std::max(up, 0.0F) + 0.12F);
  const float cloud = noise(across * depth * 2.6F + 3, depth * 2.2F, 5);
  const Vec3 vapour = mix({19000, 17500, 15000}, {8000, 8400, 9800}, ramp(0.58F, 0.78F, cloud));
  return mix(clear, vapour, ramp(0.5F, 0.62F, cloud));
}

Vec3 mountains(float across, float up) {
  const float crags = noise(across * 55 + up * 35, up * 60, 4);
  if (up < 0.012F + 0.035F * noise(across * 9 + 4, 7.5F, 4)) {
    return Vec3{420, 850, 620} * (0.6F + 0.8F * noise(across * 260, up * 380, 2));
  }
  if (up > 0.035F + 0.11F * noise(across * 8 + 1.3F, 2.5F, 5)) return sky(across, up);
  const Vec3 rock = Vec3{1000, 1400, 2400} * (0.3F + 2.6F * crags * crags);
  const Vec3 snow = mix({6000, 7500, 11000}, {15000, 14500, 14000}, ramp(0.4F, 0.6F, crags));
  return mix(rock, snow, ramp(0.098F, 0.108F, up + 0.06F * crags));
}

}  // namespace

float noise(float x, float y, int octaves) {
  float sum = 0;
  float total = 0;
  float weight = 1;
  for (int octave = 0; octave < octaves; ++octave) {
    const int column = whole(x);
    const int row = whole(y);
    const float right = ramp(0, 1, fraction(x));
    const auto along = [&](int at) {
      return random_at(column, at) * (1 - right) + random_at(column + 1, at) * right;
    };
    const float down = ramp(0, 1, fraction(y));
    sum += weight * (along(row) * (1 - down) + along(row + 1) * down);
    total += weight;
    weight *= 0.5F;
    x = x * 2.03F + 17.1F;
    y = y * 2.03F + 5.3F;
  }
  return sum / total;
}

Vec3 wood(float across, float along) {
  const float rings = std::abs(fraction(9 * noise(across * 11, along * 0.9F)) - 0.5F);
  const float fibres = noise(across * 150, along * 6);
  return mix({0.2F, 0.085F, 0.03F}, {0.46F, 0.26F, 0.11F}, 0.15F + 0.8F * rings + 0.45F * fibres);
}

Vec3 floorboards(float x, float z) {
  const float board = x / 0.16F;
  const float piece = z / 1.5F + random_at(whole(board), 0);
  const float tone = random_at(whole(board), whole(piece) + 9);
  const float joints = between_grooves(board, 0.03F) * between_grooves(piece, 0.004F);
  return wood(x + 7 * tone, z) * ((0.65F + 0.5F * tone) * (0.25F + 0.75F * joints));
}

Vec3 wall_covering(float along, float height) {
  const Vec3 paint = {0.78F, 0.75F, 0.68F};
  if (height < 0.12F) return paint * (1 - 0.5F * ramp(0.1F, 0.12F, height));
  if (height < 0.68F) {
    return paint * ((0.55F + 0.35F * between_grooves(along / 0.13F, 0.08F)) *
                    (1 - 0.5F * ramp(0.65F, 0.68F, height)));
  }
  if (height < 0.73F || height > 2.78F) return paint;
  const float stripe = ramp(0.2F, 0.3F, std::abs(fraction(along / 0.17F) - 0.5F));
  return mix({0.56F, 0.5F, 0.39F}, {0.64F, 0.59F, 0.48F}, stripe) *
         (0.92F + 0.16F * noise(along * 60, height * 45));
}

Vec3 rug(float u, float v) {
  constexpr std::array<Vec3, 4> kDyes = {
      {{0.3F, 0.025F, 0.02F}, {0.55F, 0.45F, 0.3F}, {0.3F, 0.025F, 0.02F}, {0.02F, 0.04F, 0.1F}}};
  const float edge = std::max(std::abs(u), std::abs(v));
  const float diamond = std::abs(fraction(u * 2.5F) - 0.5F) + std::abs(fraction(v * 2.5F) - 0.5F);
  const int dye = whole(edge > 0.8F ? edge * 20 + 1 : diamond * 7) % 4;
  return kDyes[dye] * (0.7F + 0.6F * noise(u * 110, v * 70));
}

Vec3 painting(float u, float v) {
  const float border = std::min((1 - std::abs(u)) * 1.5F, 1 - std::abs(v));
  if (border < 0.07F) return {0.012F, 0.009F, 0.007F};
  if (border < 0.22F) return {0.8F, 0.78F, 0.72F};
  constexpr std::array<Vec3, 4> kHills = {
      {{0.02F, 0.05F, 0.1F}, {0.04F, 0.17F, 0.22F}, {0.25F, 0.12F, 0.2F}, {0.6F, 0.16F, 0.08F}}};
  const float brush = 0.8F + 0.4F * noise(u * 14, v * 50);
  float level = -0.75F;
  for (const Vec3 hill : kHills) {
    if (v < level + 0.45F * noise(u * 2.2F + 9, level * 13)) return hill * brush;
    level += 0.2F;
  }
  if (length({(u - 0.25F) * 1.5F, v - 0.35F, 0}) < 0.2F) return {0.85F, 0.75F, 0.45F};
  return mix({0.8F, 0.42F, 0.08F}, {0.65F, 0.2F, 0.1F}, ramp(0, 0.8F, v)) * brush;
}

Vec3 landscape(Vec3 direction) {
  const float across = std::clamp(direction.x / direction.z, -4.0F, 4.0F);
  const float up = std::clamp(direction.y / direction.z, -4.0F, 4.0F);
  const float leaves = noise(across * 170, up * 170, 3);
  const float treetops = -0.075F + 0.05F * noise(across * 28, 0.5F, 2) + 0.13F * ramp(0.4F, 0.52F, across);
  if (up < treetops + 0.025F * leaves) {
    const float lit = 0.6F * leaves + 0.4F * noise(across * 45, up * 55);
    return mix({50, 130, 40}, {1000, 1500, 240}, ramp(0.35F, 0.8F, lit));
  }
  if (up > 0) return mountains(across, up);
  const float ripple = noise(across * 70, up * 1100);
  return mix(mountains(across + 0.01F * ripple, -up * 1.6F), {700, 1900, 3600}, 0.45F + 0.3F * ripple);
}

}  // namespace tmopt::demo
