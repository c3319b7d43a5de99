// Channel noise, made in the tile at a cost for each error, not for each bit.
// docs/noise.md specifies each kind.
#pragma once

#include "random.h"
#include "team.h"

namespace gpuldpc {

constexpr u32 kHitBits = 12;  // so a segment has at most 4096 bits
constexpr u32 kHitsPerDraw = 64 / kHitBits;

// How many entries of a sorted table are at most `value`.
GPULDPC_INLINE u32 rank_in(const u64* table, u32 size, u64 value) {
  if (size == 0) return 0;
  u32 first = 0;
  for (; size > 1; size -= size / 2) first += table[first + size / 2] <= value ? size / 2 : 0;
  return first + (table[first] <= value);
}

// Calls `hit` with the place of each hit in a segment.
template <class Hit>
GPULDPC_INLINE void each_hit(const Noise& noise, u64 segment_key, Hit hit) {
  const u32 mask = noise.segment_bits - 1;
  u32 hits = rank_in(noise.table, noise.table_size, draw(segment_key, 0));
  u64 index = 1;
  GPULDPC_NO_UNROLL
  for (; hits >= kHitsPerDraw; hits -= kHitsPerDraw) {
    const u64 places = draw(segment_key, index++);
    GPULDPC_UNROLL
    for (u32 field = 0; field < kHitsPerDraw; ++field) hit(u32(places >> kHitBits * field) & mask);
  }
  GPULDPC_NO_UNROLL
  for (u64 places = draw(segment_key, index); hits; --hits, places >>= kHitBits) {
    hit(u32(places) & mask);
  }
}

// A segment of a frame takes a Poisson number of hits at uniform places, and a bit is wrong if it
// is hit at all. With -ln(1 - p) hits for each bit, bits are wrong independently with chance p.
template <class Team, class FrameIn>
GPULDPC_INLINE void add_symmetric_noise(Team& team, const Noise noise, u32 frames,
                                        FrameIn frame_in) {
  const u32 slots = tile_slots(team);
  const u32 segments = divide_up(noise.bits, noise.segment_bits);
  team.each_task(slots * segments, [&](u32 task) GPULDPC_LAMBDA {
    const u32 slot = task % slots, segment = task / slots;
    if (slot >= frames) return;
    const u64 key = draw(draw(noise.key, noise.first_frame + frame_in(slot)), segment);
    const u32 first = segment * noise.segment_bits;
    if (first + noise.segment_bits <= noise.bits) {
      each_hit(noise, key, [&](u32 offset) GPULDPC_LAMBDA {
        const Place place = place_of(team, slot, first + offset);
        team.set_bits(place.row, place.column, 1u << place.shift);
      });
    } else {
      // Hits past the frame's end set no bit; a branch here would be unpredictable.
      each_hit(noise, key, [&](u32 offset) GPULDPC_LAMBDA {
        const Place place = place_of(team, slot, smaller(first + offset, noise.bits - 1));
        team.set_bits(place.row, place.column, u32(first + offset < noise.bits) << place.shift);
      });
    }
  });
}

// Returns whether the bit was right before.
template <class Team>
GPULDPC_INLINE bool make_wrong(const Team& team, u32 slot, u32 bit) {
  const Place place = place_of(team, slot, bit);
  return team.set_bits_anew(place.row, place.column, 1u << place.shift);
}

// Floyd's sampling: one draw for each error, and none is rejected.
template <class Team>
GPULDPC_INLINE void add_random_pattern(const Team& team, const Noise& noise, u32 slot, u64 frame) {
  const u64 key = draw(noise.key, frame);
  GPULDPC_NO_UNROLL
  for (u32 last = noise.bits - noise.weight; last < noise.bits; ++last) {
    if (!make_wrong(team, slot, scaled_below(draw(key, last), last + 1))) {
      make_wrong(team, slot, last);
    }
  }
}

// The pattern with this rank in colexicographic order. The table has a row of C(bit, errors) for
// each number of errors from 2 up.
template <class Team>
GPULDPC_INLINE void add_ranked_pattern(const Team& team, const Noise& noise, u32 slot, u64 rank) {
  GPULDPC_NO_UNROLL
  for (u32 errors = noise.weight; errors > 1; --errors) {
    const u64* binomials = noise.table + (errors - 2) * noise.bits;
    const u32 bit = rank_in(binomials, noise.bits, rank) - 1;
    rank -= binomials[bit];
    make_wrong(team, slot, bit);
  }
  if (noise.weight) make_wrong(team, slot, u32(rank));
}

// Begins on cleared rows, and ends with all members in step.
template <class Team, class FrameIn>
GPULDPC_INLINE void add_noise(Team& team, const Noise& noise, u32 frames, FrameIn frame_in) {
  if (noise.kind == kBinarySymmetric) {
    add_symmetric_noise(team, noise, frames, frame_in);
  } else {
    team.each_task(frames, [&](u32 slot) GPULDPC_LAMBDA {
      const u64 frame = noise.first_frame + frame_in(slot);
      if (noise.kind == kFixedWeight) return add_random_pattern(team, noise, slot, frame);
      add_ranked_pattern(team, noise, slot, frame);
    });
  }
  team.barrier();  // every hit has landed
  if (noise.inverted) {
    team.each_row(divide_up(noise.bits, kBitsPerRow<Team>),
                  [&](u32 row) GPULDPC_LAMBDA { *team.row(row) = ~*team.row(row); });
    team.barrier();  // every row is inverted
  }
}

}  // namespace gpuldpc
