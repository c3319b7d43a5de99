// Where one thread keeps its stragglers until they fill a tile. See flipping/stragglers.h.
#pragma once

#include <cstdlib>

#include "common/cpu/vector.h"
#include "flipping/job.h"

namespace gpuldpc {
namespace {

constexpr u32 kSlicedSlots = 32 * kColumns;

// The frames that go on from one round. It is emptied whenever it can fill a tile.
struct Pool {
  static constexpr u32 kCapacity = 2 * kSlicedSlots, kPitch = kCapacity + 64;

  u32 round = 0;
  u32 count = 0;
  u32 frames[kCapacity];
  u8* carried = nullptr;  // for each eight rows, kPitch bytes: one for each frame, and some room
};

class Pools {
 public:
  explicit Pools(const TileJob& job) : bytes_(u64(job.carried_rows) / 8 * Pool::kPitch) {}
  Pools(const Pools&) = delete;
  ~Pools() {
    for (Pool& pool : pools_) std::free(pool.carried);
  }

  // While more frames are to come, stragglers can hope for company in an empty pool.
  void expect_more(bool more) { expects_more_ = more; }

  // A frame starts again only once, so that it surely ends.
  void allow_restarts(bool allow) { allows_restarts_ = allow; }

  // The pool for a round. It may take an empty one for that; null if there is none.
  Pool* at(u32 round) {
    if (round == 0 && !allows_restarts_) return nullptr;
    Pool* empty = nullptr;
    for (Pool& pool : pools_) {
      if (pool.count && pool.round == round) return &pool;
      if (!pool.count && !empty) empty = &pool;
    }
    if (!empty || !expects_more_) return nullptr;
    if (round && !empty->carried) empty->carried = static_cast<u8*>(std::malloc(bytes_));
    empty->round = round;
    return !round || empty->carried ? empty : nullptr;
  }

  // The pool of the earliest round that has at least so many frames, or null.
  Pool* earliest_with(u32 count) {
    Pool* found = nullptr;
    for (Pool& pool : pools_) {
      if (pool.count >= count && (!found || pool.round < found->round)) found = &pool;
    }
    return found;
  }

 private:
  Pool pools_[8];
  u64 bytes_;
  bool expects_more_ = false;
  bool allows_restarts_ = false;
};

}  // namespace
}  // namespace gpuldpc
