// The patterns of the built-in scene. Coordinates are in metres, and results are reflectances.
#pragma once

#include "tmopt/imaging/demo/geometry.hpp"

namespace tmopt::demo {

/// Smooth noise from 0 to 1, with features about 1 apart and finer ones for each further octave.
float noise(float x, float y, int octaves = 1);

Vec3 floorboards(float x, float z);
Vec3 wood(float across, float along);
/// Striped paper above white panelling.
Vec3 wall_covering(float along, float height);
/// These two are centred on the origin, and reach to 1 in each direction.
Vec3 rug(float u, float v);
Vec3 painting(float u, float v);

/// The light from outdoors in cd/m², for a direction with z > 0.
Vec3 landscape(Vec3 direction);

}  // namespace tmopt::demo
