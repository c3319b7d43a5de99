// Finds GDBF's best bits a block at a time, for vectors that have no function of three bits.
//
// A block's scores stay in the cache, and their highest is found digit by digit. That takes fewer
// operations than comparing each with the best so far, and none waits long for another. Only the
// block's first place gets a record, which stands for them all.
#pragma once

#include "flipping/vote.h"

namespace gpuldpc {

template <class Team>
constexpr bool kScoresInBlocks = Team::kIsOneThread && sizeof(typename Team::Lanes) < 64;

constexpr u32 kBlockBits = 64;

template <class Lanes, u32 kPlanes>
class ScoreBlock {
 public:
  GPULDPC_INLINE void set(u64 at, const Lanes* score) {
    GPULDPC_UNROLL
    for (u32 plane = 0; plane < kPlanes; ++plane) planes_[plane][at] = score[plane];
  }

  // Raises `best` to the highest of `count` scores, whose top digits OR to `top`, and returns the
  // lanes in which it rose. It calls `note(at, lanes)` with those in which a score falls short.
  template <class Note>
  GPULDPC_INLINE Lanes raise(Lanes* best, u32 count, Lanes top, Note note) {
    const Lanes zero[kPlanes] = {};
    for (u32 at = count; at % 4; ++at) set(at, zero);
    Lanes rose = top & ~best[kPlanes - 1], digit = best[kPlanes - 1] |= top;
    GPULDPC_UNROLL
    for (u32 higher = 1; higher < kPlanes; ++higher) {
      const u32 plane = kPlanes - 1 - higher;
      // The plane above gives way to the lanes in which the score has fallen short so far.
      const auto offer = [&](u64 at) GPULDPC_LAMBDA {
        Lanes behind = digit & ~planes_[plane + 1][at];
        if (higher > 1) behind |= planes_[plane + 2][at];
        planes_[plane + 1][at] = behind;
        return planes_[plane][at] & ~behind;
      };
      Lanes next = best[plane] & ~rose;
      GPULDPC_NO_UNROLL
      for (u64 at = 0; at < count; at += 4) {
        next |= in_register((offer(at) | offer(at + 1)) | (offer(at + 2) | offer(at + 3)));
      }
      rose |= next & ~best[plane];
      best[plane] = digit = next;
    }
    GPULDPC_UNROLL_BY_4
    for (u64 at = 0; at < count; ++at) note(at, planes_[1][at] | (digit & ~planes_[0][at]));
    return rose;
  }

 private:
  Lanes planes_[kPlanes][kBlockBits];
};

// The way up. `score_of(score, bit, place, edges)` gives a bit's score.
template <u32 kPlanes, class Round, class Lanes, class Score>
GPULDPC_INLINE void score_in_blocks(const u32* program, const Run& run, u32 degree,
                                    const Round& round, Lanes* best, Score score_of) {
  const u32 *bits = program + run.rows_at, *edges = program + run.edges_at;
  u64 first = run.rows_at - round.rows_at;
  for (u32 rest = run.nodes, count; rest; rest -= count, bits += count, first += count) {
    count = smaller(rest, kBlockBits);
    ScoreBlock<Lanes, kPlanes> block;
    Lanes top{};
    for (u64 at = 0; at < count; ++at, edges += degree) {
      Lanes score[kPlanes];
      score_of(score, bits[at], first + at, edges);
      block.set(at, score);
      top |= score[kPlanes - 1];
    }
    round.records[first] = block.raise(
        best, count, top,
        [&](u64 at, Lanes falls_short) GPULDPC_LAMBDA { round.newest[first + at] = falls_short; });
  }
}

// The way down. It calls `flip(bit, place, edges, lanes)` for the bits that have the best score in
// some of the `leads`, and returns the lanes in which earlier runs may have such bits too.
template <class Round, class Lanes, class Flip>
GPULDPC_INLINE Lanes descend_in_blocks(const u32* program, const Run& run, u64 degree,
                                       const Round& round, Lanes leads, Flip flip) {
  const u32 *bits = program + run.rows_at, *edges = program + run.edges_at;
  const u64 first_place = run.rows_at - round.rows_at;
  Lanes* const newest = round.newest + first_place;
  for (u64 end = run.nodes, first; end; end = first) {
    first = (end - 1) / kBlockBits * kBlockBits;
    u64 chosen = 0;  // they are listed first, because a branch on each would be unpredictable
    GPULDPC_UNROLL_BY_4
    for (u64 past = end; past != first; --past) {
      Lanes& noted = newest[past - 1];
      noted = leads & ~noted;
      chosen = 2 * chosen + any_set(noted);
    }
    for (; chosen; chosen &= chosen - 1) {
      const u64 at = first + __builtin_ctzll(chosen);
      flip(bits[at], first_place + at, edges + at * degree, newest[at]);
    }
    leads &= ~round.records[first_place + first];
  }
  return leads;
}

}  // namespace gpuldpc
