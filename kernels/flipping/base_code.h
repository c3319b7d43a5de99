// The code at the bottom of Spielman's recursion, for k <= 32, in a lifted tile.
//
// A codeword is four fields of k bits, of which the first is the message. Byte c of the four
// fields together is a word of a short component code, whose codebook is part of the program.
#pragma once

#include "flipping/team.h"

namespace gpuldpc {

// No two words of the 8-bit component code are closer than twice this, plus one.
constexpr u32 kComponentRadius = 5;

// The nearest codeword. Of two at the same distance it takes the smaller error pattern, so that
// the choice does not depend on what was sent.
GPULDPC_INLINE u32 nearest_codeword(const u32* codebook, u32 size, u32 received) {
  // The first guess is that the message's own field is right. Mostly no other can be nearer.
  u32 best_error = received ^ codebook[received & 0xff];
  if (best_error == 0 || (size == 256 && popcount(best_error) <= kComponentRadius))
    return received ^ best_error;
  u32 best_weight = popcount(best_error);
  GPULDPC_NO_UNROLL
  for (u32 message = 0; message < size; ++message) {
    const u32 error = received ^ codebook[message];
    const u32 weight = popcount(error);
    if (weight < best_weight || (weight == best_weight && error < best_error)) {
      best_error = error;
      best_weight = weight;
    }
  }
  return received ^ best_error;
}

// Adds the other three fields to the message in the first row.
template <class Team>
GPULDPC_INLINE void encode_base(Team& team, const u32* program, const Step& step) {
  const u32 k = step.base_k;
  team.each_task(team.columns(), [&](u32 column) GPULDPC_LAMBDA {
    const u32 message = team.cell(step.bits_row, column) & low_bits(k);
    u32 fields[4] = {};
    for (u32 shift = 0; shift < k; shift += 8) {
      const u32 codeword = program[step.codebook_at + (message >> shift & 0xff)];
      GPULDPC_UNROLL
      for (u32 field = 1; field < 4; ++field)
        fields[field] |= (codeword >> 8 * field & 0xff) << shift;
    }
    GPULDPC_UNROLL
    for (u32 field = 1; field < 4; ++field)
      team.cell(step.bits_row + field * k / 32, column) |= fields[field] << field * k % 32;
  });
}

// Tells whether all frames have codewords, for k = 32. One thread does that for all its cells and
// their bytes at once, from the generator's rows.
template <class Team>
GPULDPC_INLINE bool are_base_codewords(const Team& team, const u32* program, const Step& step) {
  using Lanes = typename Team::Lanes;
  constexpr u32 kEachByte = 0x01010101;
  const Lanes* const fields = team.row(step.bits_row);
  Lanes errors[3] = {fields[1], fields[2], fields[3]};
  GPULDPC_UNROLL
  for (u32 bit = 0; bit < 8; ++bit) {
    const Lanes ones = fields[0] >> bit & kEachByte, whole_bytes = (ones << 8) - ones;
    const u32 generator = program[step.codebook_at + (1 << bit)];
    GPULDPC_UNROLL
    for (u32 field = 1; field < 4; ++field)
      errors[field - 1] ^= whole_bytes & (generator >> 8 * field & 0xff) * kEachByte;
  }
  return !any_set(errors[0] | errors[1] | errors[2]);
}

// Leaves the message, and nothing else, in the first row.
template <class Team>
GPULDPC_INLINE void decode_base(Team& team, const u32* program, const Step& step) {
  const u32 k = step.base_k;
  const u32 size = 1u << smaller(k, 8u);
  if constexpr (Team::kIsOneThread) {
    if (k == 32 && are_base_codewords(team, program, step)) return;
  }
  team.each_task(team.columns(), [&](u32 column) GPULDPC_LAMBDA {
    u32 fields[4];
    GPULDPC_UNROLL
    for (u32 field = 0; field < 4; ++field) {
      fields[field] = team.cell(step.bits_row + field * k / 32, column) >> field * k % 32;
    }
    u32 message = 0;
    GPULDPC_NO_UNROLL
    for (u32 shift = 0; shift < k; shift += 8) {
      u32 received = 0;
      GPULDPC_UNROLL
      for (u32 field = 0; field < 4; ++field) {
        received |= (fields[field] >> shift & (size - 1)) << 8 * field;
      }
      message |= (nearest_codeword(program + step.codebook_at, size, received) & 0xff) << shift;
    }
    team.cell(step.bits_row, column) = message;
  });
}

}  // namespace gpuldpc
