// Brings frames into the cache before they are needed. A decoder reads and writes them between
// rounds, too seldom for the processor to see that they form a stream.
#pragma once

#include "common/cpu/worker.h"

namespace gpuldpc {
namespace {

constexpr u32 kLineBytes = 64;
// How far a loop over a row fetches ahead. From a short row that reaches the frames which follow.
constexpr u32 kBytesAhead = 8192;

// Any address will do: a prefetch never faults.
GPULDPC_INLINE void prefetch_bytes(const u8* first, u64 count) {
  for (u64 at = 0; at < count; at += kLineBytes) __builtin_prefetch(first + at, 0, 2);
}

// Fetches some frames bit by bit, during other work.
class SlowPrefetch {
 public:
  // `row_bytes` is the size of a frame. Only frames that lie end to end are fetched.
  void aim_at(const Frames& frames, i64 row_bytes, FrameRange range) {
    constexpr i64 kMostBytes = 1 << 19;  // more would leave the cache before they are used
    if (!frames.data || frames.stride != row_bytes || row_bytes * range.count > kMostBytes) return;
    next_ = frames.at(range.first), left_ = row_bytes * range.count;
  }

  GPULDPC_INLINE bool has_more() const { return left_; }

  GPULDPC_INLINE void advance(u32 lines) {
    const u64 bytes = smaller(left_, u64(lines) * kLineBytes);
    prefetch_bytes(next_, bytes);
    next_ += bytes, left_ -= bytes;
  }

 private:
  const u8* next_ = nullptr;
  u64 left_ = 0;
};

}  // namespace
}  // namespace gpuldpc
