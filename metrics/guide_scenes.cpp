#include "tmopt/metrics/guide_scenes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "tmopt/imaging/recolour.hpp"
#include "tmopt/support/row_runs.hpp"

namespace tmopt {
namespace {

constexpr int kSamplingStep = 4;
constexpr int kTilesAcross = 8;
// A tile's side is a multiple of the number of samples along it.
constexpr int kTileSideStep = 22;

// Pixels are picked, not averaged, so that noise, texture and small lamps keep their share of the picture.
Image sampled(const Image& image) {
  Image small(image.width() / kSamplingStep, image.height() / kSamplingStep);
  parallel_each_row(small.height(), [&](int y) {
    for (int c = 0; c < 3; ++c) {
      const float* in = image[c].row(y * kSamplingStep + kSamplingStep / 2) + kSamplingStep / 2;
      float* out = small[c].row(y);
      for (ptrdiff_t x = 0; x < small.width(); ++x) out[x] = in[x * kSamplingStep];
    }
  });
  return small;
}

// One pixel of every four, each from a random corner, since a grid could miss a fine pattern altogether.
Image densely_sampled(const Image& image) {
  Image small(image.width() / 2, image.height() / 2);
  parallel_each_row(small.height(), [&](int y) {
    for (int c = 0; c < 3; ++c) {
      std::minstd_rand random(0x9E3779B9U * (y + 1));
      const std::array in = {image[c].row(2 * y), image[c].row(2 * y + 1)};
      float* out = small[c].row(y);
      for (ptrdiff_t x = 0; x < small.width(); ++x) {
        const auto corner = random() >> 29;
        out[x] = in[corner / 2][2 * x + corner % 2];
      }
    }
  });
  return small;
}

int tile_side(const Scene& scene) {
  const double side = std::sqrt(1.0 * scene.width() * scene.height()) / kSamplingStep / kTilesAcross;
  return kTileSideStep * static_cast<int>(std::lround(side / kTileSideStep));
}

struct Tile {
  int left = 0;
  int top = 0;
  // Of some of its pixels, in stops: the light, and the step to the neighbours.
  std::vector<std::array<float, 2>> samples;
  double mean = 0;
  // Cumulative histograms of its light, of its steps by light, and of its steps; less those of all tiles.
  std::vector<double> traits;
};

void sample_tile(const Image& image, int side, Tile& tile) {
  constexpr float kLargestStep = 2;
  const auto stops = [&](int x, int y) {
    return std::log2(std::max({image[0].row(y)[x], image[1].row(y)[x], image[2].row(y)[x], 1e-30F}));
  };
  for (int y = tile.top; y < tile.top + side; y += side / kTileSideStep) {
    for (int x = tile.left; x < tile.left + side; x += side / kTileSideStep) {
      const float here = stops(x, y);
      const float step = std::abs(stops(x + 1, y) - here) + std::abs(stops(x, y + 1) - here);
      tile.samples.push_back({here, std::min(step, kLargestStep)});
    }
  }
}

void describe_tiles(std::vector<Tile>& tiles) {
  constexpr ptrdiff_t kTraitBins = 16;
  constexpr float kMostStops = 20;
  std::vector<float> lights;
  double all_steps = 1e-9;
  for (const Tile& tile : tiles) {
    for (const auto& [light, step] : tile.samples) {
      lights.push_back(light);
      all_steps += step;
    }
  }
  const auto quantile = [&](double share) {
    const auto place = lights.begin() + static_cast<ptrdiff_t>(share * static_cast<double>(lights.size()));
    std::ranges::nth_element(lights, place);
    return *place;
  };
  const float high = quantile(0.9999);
  const float span = std::clamp(high - quantile(0.001), 0.01F, kMostStops);
  const auto bin = [&](float share) {
    return static_cast<ptrdiff_t>(std::clamp(share, 0.0F, 0.999F) * kTraitBins);
  };
  const double per_sample = 1.0 / static_cast<double>(lights.size());
  std::vector<double> means(3 * kTraitBins);
  for (Tile& tile : tiles) {
    tile.traits.resize(means.size());
    for (const auto& [light, step] : tile.samples) {
      const ptrdiff_t light_bin = bin(1 + (light - high) / span);
      tile.mean += std::max(light, high - span);
      tile.traits[light_bin] += 2 * per_sample;
      tile.traits[kTraitBins + light_bin] += step / all_steps;
      tile.traits[2 * kTraitBins + bin(std::sqrt(step / 2))] += per_sample;
    }
    for (auto part = tile.traits.begin(); part != tile.traits.end(); part += kTraitBins)
      std::partial_sum(part, part + kTraitBins, part);
    for (size_t i = 0; i < means.size(); ++i) means[i] += tile.traits[i] / static_cast<double>(tiles.size());
  }
  for (Tile& tile : tiles) std::ranges::transform(tile.traits, means, tile.traits.begin(), std::minus());
}

// Each choice best cancels what the others have in excess. Then the oldest is chosen anew, a few times round.
std::vector<const Tile*> typical_tiles(const std::vector<Tile>& tiles, size_t count) {
  std::vector<const Tile*> chosen;
  std::vector<double> excess(tiles[0].traits.size());
  for (size_t turn = 0; turn < 3 * count; ++turn) {
    if (chosen.size() == count) {
      std::ranges::transform(excess, chosen[0]->traits, excess.begin(), std::minus());
      chosen.erase(chosen.begin());
    }
    std::pair<double, const Tile*> best = {HUGE_VAL, nullptr};
    for (const Tile& tile : tiles) {
      double misfit = 0;
      for (size_t i = 0; i < excess.size(); ++i)
        misfit += (excess[i] + tile.traits[i]) * (excess[i] + tile.traits[i]);
      if (misfit < best.first && std::ranges::count(chosen, &tile) == 0) best = {misfit, &tile};
    }
    chosen.push_back(best.second);
    std::ranges::transform(excess, best.second->traits, excess.begin(), std::plus());
  }
  return chosen;
}

Scene mosaic(const Scene& scene) {
  const int side = tile_side(scene);
  std::vector<Tile> tiles;
  for (int top = 0; top + side <= scene.height(); top += side) {
    for (int left = 0; left + side <= scene.width(); left += side) tiles.push_back({left, top});
  }
  parallel_for(static_cast<int>(tiles.size()), [&](int i) { sample_tile(*scene.image, side, tiles[i]); });
  describe_tiles(tiles);
  // From dark to light, down one column and up the next, so that the seams are faint.
  std::vector<const Tile*> chosen = typical_tiles(tiles, size_t{kTilesAcross} * kTilesAcross);
  std::ranges::stable_sort(chosen, {}, &Tile::mean);
  return with_images(scene, [&](const Image& image) {
    Image result(kTilesAcross * side, kTilesAcross * side);
    for (int i = 0; i < std::ssize(chosen); ++i) {
      const ptrdiff_t column = i / kTilesAcross;
      const int row = column % 2 == 0 ? i % kTilesAcross : kTilesAcross - 1 - i % kTilesAcross;
      for (int line = 0; line < 3 * side; ++line) {
        std::copy_n(image[line % 3].row(chosen[i]->top + line / 3) + chosen[i]->left, side,
                    result[line % 3].row(row * side + line / 3) + column * side);
      }
    }
    return result;
  });
}

}  // namespace

double reduced_ppd(double ppd, double factor) {
  constexpr double kLeastReducedPpd = 4;  // the models of vision need a few bands
  return std::max(factor * ppd, std::min(ppd, kLeastReducedPpd));
}

bool can_have_guide(const Scene& scene) {
  constexpr int kLeastSide = 256;  // a sampled guide then suits every metric that goes by it
  return std::min(scene.width(), scene.height()) >= std::max(kLeastSide, tile_side(scene));
}

Reference guide_reference(Reference reference, Guide kind) {
  reference.whole_pixels = int64_t{reference.scene.width()} * reference.scene.height();
  reference.guide = kind;
  if (kind == Guide::tiles) {
    reference.scene = mosaic(reference.scene);
  } else {
    const bool dense = kind == Guide::densely_sampled;
    reference.scene = with_images(
        reference.scene, [&](const Image& image) { return dense ? densely_sampled(image) : sampled(image); });
    reference.ppd = reduced_ppd(reference.ppd, 1.0 / (dense ? 2 : kSamplingStep));
  }
  return reference;
}

}  // namespace tmopt
