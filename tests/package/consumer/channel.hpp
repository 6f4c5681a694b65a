#pragma once

#include <gpav/gpav.hpp>

/// Whether a 4 by 1 channel has the right area and, in a build that steps, the right flow.
bool channel_is_right(const gpav::Mesh<2>& mesh);
