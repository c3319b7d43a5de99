// The binary symmetric channel, at a cost for each error and not for each bit.
//
// A segment of a frame takes a Poisson number of hits at uniform places, and a bit is wrong if it
// is hit at all. With -ln(1 - p) hits for each bit, bits are wrong independently with chance p.
// The table has 2^64 times the chance of at most 0, 1, 2... hits.
#pragma once

#include "noise/noise.h"

namespace gpuldpc {

struct GPULDPC_MAY_ALIAS SymmetricSettings {
  u32 segment_bits;  // a power of two
};

namespace channels {

struct symmetric {
  static constexpr u32 kNumber = 1;

  template <class Errors, class FrameIn>
  static GPULDPC_INLINE void mark(const Errors& errors, const Noise& shared_noise, u32 frames,
                                  FrameIn frame_in) {
    const Noise noise = shared_noise;  // a copy, which no store can change
    const u32 size = shared_noise.settings.as<SymmetricSettings>().segment_bits;
    const u32 slots = errors.slots();
    errors.each_task(slots * divide_up(noise.bits, size), [&](u32 task) GPULDPC_LAMBDA {
      const u32 slot = task % slots, segment = task / slots;
      if (slot >= frames) return;
      const u64 key = draw(noise.key_of(frame_in(slot)), segment);
      const u32 first = segment * size;
      if (first + size <= noise.bits) {
        each_hit(noise, size, key,
                 [&](u32 offset) GPULDPC_LAMBDA { errors.set(slot, first + offset, 1); });
      } else {
        // A hit past the frame's end ORs 0 into the last bit; a branch would be unpredictable.
        each_hit(noise, size, key, [&](u32 offset) GPULDPC_LAMBDA {
          errors.set(slot, smaller(first + offset, noise.bits - 1), first + offset < noise.bits);
        });
      }
    });
  }

 private:
  static constexpr u32 kHitBits = 12;  // so a segment has at most 4096 bits
  static constexpr u32 kHitsPerDraw = 64 / kHitBits;

  // Calls `hit` with the place of each hit in a segment.
  template <class Hit>
  static GPULDPC_INLINE void each_hit(const Noise& noise, u32 segment_bits, u64 segment_key,
                                      Hit hit) {
    const u32 mask = segment_bits - 1;
    u32 hits = rank_in(noise.table, noise.table_size, draw(segment_key, 0));
    u64 index = 1;
    GPULDPC_NO_UNROLL
    for (; hits >= kHitsPerDraw; hits -= kHitsPerDraw) {
      const u64 places = draw(segment_key, index++);
      GPULDPC_UNROLL
      for (u32 field = 0; field < kHitsPerDraw; ++field)
        hit(u32(places >> kHitBits * field) & mask);
    }
    GPULDPC_NO_UNROLL
    for (u64 places = draw(segment_key, index); hits; --hits, places >>= kHitBits) {
      hit(u32(places) & mask);
    }
  }
};

}  // namespace channels
}  // namespace gpuldpc
