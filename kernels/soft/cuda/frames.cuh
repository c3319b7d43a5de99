// Moves one frame into a half of a block's cells, and its results out.
#pragma once

#include "common/cuda/totals.cuh"
#include "noise/channels.h"
#include "soft/cuda/block.cuh"
#include "soft/ratios.h"
#include "soft/rule.h"

namespace gpuldpc {

// One frame of packed bits, as a channel of bits sees it; see noise/channels.h.
struct BlockErrors {
  u32* words;

  GPULDPC_INLINE constexpr u32 slots() const { return 1; }
  GPULDPC_INLINE void set(u32, u32 bit, u32 value) const {
    atomicOr(words + bit / 32, value << bit % 32);
  }
  GPULDPC_INLINE bool set_anew(u32, u32 bit) const {
    return !(atomicOr(words + bit / 32, 1u << bit % 32) >> bit % 32 & 1);
  }
  GPULDPC_INLINE void invert(u32 bits) const {
    each_task(divide_up(bits, 32), [&](u32 word) { words[word] = ~words[word]; });
  }
  template <class Work>
  GPULDPC_INLINE void each_task(u32 count, Work work) const {
    each_task_in_block(count, work);
  }
  GPULDPC_INLINE void barrier() const { __syncthreads(); }
};

GPULDPC_INLINE void set_half(u32& cell, u32 half, u32 value) {
  cell = half ? (cell & 0xffff) | value << 16 : (cell & 0xffff0000) | value;
}

// Gives a half its frame's sums and targets, and clears its messages. Ends with all threads in
// step.
GPULDPC_INLINE void load_frame(PairBlock& block, u32 half, u32 frame) {
  const DeviceSoftJob& job = block.job;
  const DeviceSoftProgram& program = block.program;
  const Frames& input = job.inputs[0];
  u32* const errors = block.sums + job.words_cell;
  const bool has_noisy_bits = is_among(BitChannels(), job.noise);
  if (has_noisy_bits) {
    each_task_in_block(divide_up(program.sent_bits, 32), [&](u32 word) { errors[word] = 0; });
    block.barrier();  // the words are cleared
    mark_errors(BlockErrors{errors}, job.noise, 1, [frame](u32) { return frame; });
  }
  const u64 key = job.noise.key_of(frame);
  const auto received = [&](u32 sent) {
    if (is_among(RatioChannels(), job.noise)) {
      int ratio = 0;
      each_ratio(job.noise, key, OneBit{sent}, [&](u32, u32 bits) { ratio = quantise(bits); });
      return ratio;
    }
    if (input.form == kQuantised) return int(input.at<short>(frame)[sent]);
    const u32 bit = has_noisy_bits ? bit_in(errors, sent) : bit_in(input.at<u32>(frame), sent);
    return bit ? -job.hard_ratio : job.hard_ratio;
  };
  each_task_in_block(program.bits, [&](u32 bit) {
    int sum = 0;
    GPULDPC_NO_UNROLL
    for (u32 sent = block.table(program.sources_at, bit); sent < program.sent_bits;
         sent += program.period) {
      sum += received(sent);
    }
    set_half(block.cell_of(bit), half, u32(0x7fff - cut_to(kLargestInput, sum)));
  });
  block.each_check(0, program.groups.count, [&](CheckSlots slots, u32 check) {
    if (job.has_targets()) {
      const u32* syndrome = job.inputs[1].at<u32>(frame);
      set_half(block.sums[job.targets_cell + check], half,
               0xffff * bit_in(syndrome, block.table(program.checks_at, check)));
    }
    each_edge<0>(slots.degree, [&](u32 edge) {
      u32& both = block.messages[slots[edge]];
      const u32 low = u32(short(both));
      both = half ? low : both - low;
    });
  });
  block.barrier();  // the frame is loaded
}

// Gives both halves a state that does no harm while they have no frame.
GPULDPC_INLINE void clear_state(const PairBlock& block) {
  each_task_in_block(block.program.places, [&](u32 place) { block.sums[place] = kZeroSums; });
  block.each_check(0, block.program.groups.count, [&](CheckSlots slots, u32 check) {
    if (block.job.has_targets()) block.sums[block.job.targets_cell + check] = 0;
    each_edge<0>(slots.degree, [&](u32 edge) { block.messages[slots[edge]] = 0; });
  });
}

// Packs `decided(0)` to `decided(bits - 1)` into a frame of words, if it has data. Returns how many
// of this thread's were 1.
template <class Decided>
GPULDPC_INLINE u32 store_bits(const Frames& target, u32 frame, u32 bits, Decided decided) {
  u32 ones = 0;
  each_task_in_block(divide_up(bits, kWarp) * kWarp, [&](u32 bit) {
    const u32 own = bit < bits ? decided(bit) : 0;
    ones += own;
    if (!target.data) return;
    const u32 word = __ballot_sync(~0u, own);
    if (bit % kWarp == 0) target.at<u32>(frame)[bit / kWarp] = word;
  });
  return ones;
}

// Writes all results of a half's frame. The caller waits for all threads before it changes the
// sums.
GPULDPC_INLINE void report_frame(const PairBlock& block, u32 half, u32 frame, u32 rounds,
                                 bool converged) {
  const DeviceSoftJob& job = block.job;
  const DeviceSoftProgram& program = block.program;
  const auto sum_of = [&](u32 bit) { return sum_in(block.cell_of(bit), half); };
  const auto bit_sent_at = [&](u32 sent) {
    return block.table(program.sent_at, sent % program.period);
  };
  u32 strength = 0;
  if (!converged) {
    each_task_in_block(program.bits, [&](u32 bit) {
      strength += u32(sum_of(bit) < 0 ? -sum_of(bit) : sum_of(bit));
    });
    strength = block.total_of(strength);
  }
  const auto decided = [&](u32 bit) {
    return sum_of(bit) ? u32(sum_of(bit) < 0) : toss(strength, bit);
  };

  u32 wrong_bits = 0;
  if (job.whole.data) store_bits(job.whole, frame, program.bits, decided);
  if (job.totals && program.counted_at) {
    each_task_in_block(program.bits, [&](u32 bit) {
      wrong_bits += decided(bit) & bit_in(job.program + program.counted_at, bit);
    });
  } else {
    wrong_bits = store_bits(job.output, frame, job.output.bits,
                            [&](u32 sent) { return decided(bit_sent_at(sent)); });
  }
  if (job.ratios) {
    each_task_in_block(program.sent_bits, [&](u32 sent) {
      job.ratios[u64(frame) * program.sent_bits + sent] = as_ratio(sum_of(bit_sent_at(sent)));
    });
  }
  if (job.totals) wrong_bits = block.total_of(wrong_bits);

  const DeviceTotals totals{job.totals, blockIdx.x};
  if (threadIdx.x == 0) record_frame(job, totals, frame, rounds, converged, wrong_bits);
}

}  // namespace gpuldpc
