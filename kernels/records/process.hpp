#pragma once

// A study names its factors' processes too, and needs no other record of the market.

namespace lifehedge::kernels {

enum class Process : int { square_root, gaussian, regime, jacobi, drift_only, variance };

}  // namespace lifehedge::kernels
