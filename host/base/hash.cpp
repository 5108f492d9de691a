#include "host/base/hash.hpp"

#include <fmt/core.h>

#include <xxhash.h>
#include <string>
#include <string_view>

namespace lifehedge::host {
namespace {

std::string digits_of(XXH128_hash_t hash) {
  return fmt::format("{:016x}{:016x}", hash.high64, hash.low64);
}

}  // namespace

std::string hash_of(std::string_view bytes) {
  return digits_of(XXH3_128bits(bytes.data(), bytes.size()));
}

Hasher::Hasher() : state_(XXH3_createState(), XXH3_freeState) {
  XXH3_128bits_reset(state_.get());
}

void Hasher::add(std::string_view bytes) {
  XXH3_128bits_update(state_.get(), bytes.data(), bytes.size());
}

std::string Hasher::hash() const {
  return digits_of(XXH3_128bits_digest(state_.get()));
}

}  // namespace lifehedge::host
