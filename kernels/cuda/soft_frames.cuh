// Moves one frame into a half of a block's cells, and its results out.
#pragma once

#include "soft_team.cuh"

// The shared algorithms come after the lanes' operations, which they call.
#include "../core/gaussian.h"
#include "../core/noise.h"

namespace gpuldpc {

GPULDPC_INLINE u32 bit_in(const u32* words, u32 bit) { return words[bit / 32] >> bit % 32 & 1; }

GPULDPC_INLINE u8* address_of(const Frames& frames, u32 frame) {
  return frames.data + i64(frame) * frames.stride;
}

GPULDPC_INLINE void set_half(u32& cell, u32 half, u32 value) {
  cell = half ? (cell & 0xffff) | value << 16 : (cell & 0xffff0000) | value;
}

// Ends with all threads in step.
GPULDPC_INLINE void load_frame(SoftTeam& team, u32 half, u32 frame) {
  const Job& job = team.job;
  const SoftProgram& program = team.program;
  const bool has_noisy_bits = job.noise.kind != kNoNoise && job.noise.kind != kGaussian;
  if (has_noisy_bits) {
    team.each_task(divide_up(program.sent_bits, 32), [&](u32 word) { *team.row(word) = 0; });
    team.barrier();  // the words are cleared
    add_noise(team, job.noise, 1, [frame](u32) { return frame; });
  }
  const u64 key = draw(job.noise.key, job.noise.first_frame + frame);
  const u8* input = address_of(job.inputs[0], frame);
  const auto received = [&](u32 sent) {
    if (job.noise.kind == kGaussian) return quantise(bits_of(gaussian_ratio(job.noise, key, sent)));
    if (job.inputs[0].ratios) return int(reinterpret_cast<const short*>(input)[sent]);
    const u32 bit = has_noisy_bits ? bit_in(team.row(0), sent)
                                   : bit_in(reinterpret_cast<const u32*>(input), sent);
    return bit ? -job.soft.hard_ratio : job.soft.hard_ratio;
  };
  team.each_task(program.bits, [&](u32 bit) {
    constexpr int kLimit = kLargestInput;
    int sum = 0;
    GPULDPC_NO_UNROLL
    for (u32 sent = team.table(program.sources_at, bit); sent < program.sent_bits;
         sent += program.period) {
      sum += received(sent);
    }
    set_half(team.cell_of(bit), half,
             u32(0x7fff - (sum > kLimit    ? kLimit
                           : sum < -kLimit ? -kLimit
                                           : sum)));
  });
  team.each_check(0, program.groups.count, [&](CheckSlots slots, u32 check) {
    if (job.soft.targets_at) {
      const u32* syndrome = reinterpret_cast<const u32*>(address_of(job.inputs[1], frame));
      set_half(team.sums[job.soft.targets_at + check], half,
               0xffff * bit_in(syndrome, team.table(program.checks_at, check)));
    }
    each_edge<0>(slots.degree, [&](u32 edge) {
      u32& both = team.messages[slots[edge]];
      const u32 low = u32(short(both));
      both = half ? low : both - low;
    });
  });
  team.barrier();  // the frame is loaded
}

// Gives both halves a state that does no harm while they have no frame.
GPULDPC_INLINE void clear_state(const SoftTeam& team) {
  team.each_task(team.program.places, [&](u32 place) { team.sums[place] = kZeroSums; });
  team.each_check(0, team.program.groups.count, [&](CheckSlots slots, u32 check) {
    if (team.job.soft.targets_at) team.sums[team.job.soft.targets_at + check] = 0;
    each_edge<0>(slots.degree, [&](u32 edge) { team.messages[slots[edge]] = 0; });
  });
}

// Packs `decided(0)` to `decided(bits - 1)` into a frame of words, if it has data. Returns how many
// of this thread's were 1.
template <class Decided>
GPULDPC_INLINE u32 store_bits(const SoftTeam& team, const Frames& target, u32 frame, u32 bits,
                              Decided decided) {
  u32 ones = 0;
  team.each_task(divide_up(bits, kWarp) * kWarp, [&](u32 bit) {
    const u32 own = bit < bits ? decided(bit) : 0;
    ones += own;
    if (!target.data) return;
    const u32 word = __ballot_sync(~0u, own);
    if (bit % kWarp == 0) reinterpret_cast<u32*>(address_of(target, frame))[bit / kWarp] = word;
  });
  return ones;
}

// The caller waits for all threads before it changes the sums.
GPULDPC_INLINE void report_frame(const SoftTeam& team, u32 half, u32 frame, u32 rounds,
                                 bool converged) {
  const Job& job = team.job;
  const SoftProgram& program = team.program;
  const auto sum_of = [&](u32 bit) { return sum_in(team.cell_of(bit), half); };
  const auto bit_sent_at = [&](u32 sent) {
    return team.table(program.sent_at, sent % program.period);
  };
  u32 strength = 0;
  if (!converged) {
    team.each_task(program.bits,
                   [&](u32 bit) { strength += u32(sum_of(bit) < 0 ? -sum_of(bit) : sum_of(bit)); });
    strength = team.total_of(strength);
  }
  const auto decided = [&](u32 bit) {
    return sum_of(bit) ? u32(sum_of(bit) < 0) : toss(strength, bit);
  };

  u32 wrong_bits = 0;
  if (job.soft.whole.data) store_bits(team, job.soft.whole, frame, program.bits, decided);
  if (job.totals && program.counted_at) {
    team.each_task(program.bits, [&](u32 bit) {
      wrong_bits += decided(bit) & bit_in(job.program + program.counted_at, bit);
    });
  } else {
    wrong_bits = store_bits(team, job.output, frame, job.output.bits,
                            [&](u32 sent) { return decided(bit_sent_at(sent)); });
  }
  if (job.soft.ratios) {
    team.each_task(program.sent_bits, [&](u32 sent) {
      job.soft.ratios[u64(frame) * program.sent_bits + sent] =
          float(sum_of(bit_sent_at(sent))) * (1.0f / kRatioUnit);
    });
  }
  if (job.totals) wrong_bits = team.total_of(wrong_bits);

  if (threadIdx.x) return;
  if (job.rounds) job.rounds[frame] = int(rounds);
  if (job.converged) job.converged[frame] = converged;
  if (!job.totals) return;
  u64* const totals = job.totals + blockIdx.x % kTotalSlots;
  atomicAdd(totals + kRoundsTotal * kTotalSlots, u64(rounds));
  if (!wrong_bits) return;
  atomicAdd(totals + kFrameErrors * kTotalSlots, u64(1));
  atomicAdd(totals + kBitErrors * kTotalSlots, u64(wrong_bits));
  atomicAdd(totals + kUndetectedErrors * kTotalSlots, u64(converged));
  atomicOr(job.failed + frame / 32, 1u << frame % 32);
}

}  // namespace gpuldpc
