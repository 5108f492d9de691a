#pragma once

#include <vector>

#include "host/plan/policies/reserve_samples.hpp"

namespace lifehedge::host {

/// A network learns best from uncorrelated inputs, and from amounts and gains of a standard size.
/// This puts samples in that form, and afterwards turns the weights into those for a policy's own
/// cells.
class NetworkScaling {
 public:
  /// Changes the samples, whose network's numbers then begin at 0.
  NetworkScaling(const PolicyFeatures& features, ReserveSamples& samples);

  /// Returns all the network's numbers, given the weights that it has learnt on the samples.
  std::vector<double> numbers_for(const std::vector<float>& weights) const;

 private:
  void compress_inputs(ReserveSamples& samples);
  void whiten_inputs(ReserveSamples& samples);

  kernels::SampleLayout layout_;
  std::vector<double> multiples_;  ///< Of the compressed inputs.
  std::vector<double> means_;
  std::vector<double> whitening_;  ///< By whitened input, and then by input.
  std::vector<double> of_amounts_;
  std::vector<double> of_outputs_;
};

}  // namespace lifehedge::host
