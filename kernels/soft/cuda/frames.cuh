// Moves one frame into a lane of a block's cells, and its results out.
#pragma once

#include "common/cuda/totals.cuh"
#include "noise/channels.h"
#include "soft/cuda/verdict.cuh"
#include "soft/normalise.h"
#include "soft/ties.h"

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

// Calls `use(position, float32 llr)` for this thread's share of the sent bits.
template <class Use>
GPULDPC_INLINE void each_float(const DeviceSoftJob& job, u32 frame, Use use) {
  const Frames& input = job.inputs[0];
  if (input.data) {
    each_task_in_block(input.bits, [&](u32 sent) { use(sent, input.at<u32>(frame)[sent]); });
  } else {
    each_llr(job.noise, job.noise.key_of(frame), SomeItems{threadIdx.x, blockDim.x}, use);
  }
}

// The same with normalised and quantised LLRs. One loop searches and delivers, so that the kernel
// has the channels' code only once.
template <class Use>
GPULDPC_INLINE void each_normalised(const SoftBlock& block, u32 lane, u32 frame, Use use) {
  GainSearch search(block.job);
  GPULDPC_NO_UNROLL
  while (true) {
    const bool is_done = search.is_done();
    const float gain = is_done ? search.gain() : search.trial();
    u32 doubt = 0;
    each_float(block.job, frame, [&](u32 sent, u32 llr) {
      if (is_done) {
        use(sent, quantise(scaled(llr, gain)));
      } else {
        doubt += doubt_of(llr, gain);
      }
    });
    if (is_done) break;
    search.tell(block.total_of(doubt));
  }
  if (threadIdx.x == 0) block.header().gains[lane] = bits_of(search.gain());
}

// Calls `use(position, quantised llr)` for this thread's share of the sent bits.
template <class Use>
GPULDPC_INLINE void each_received(const SoftBlock& block, u32 lane, u32 frame, Use use) {
  const DeviceSoftJob& job = block.job;
  const Frames& input = job.inputs[0];
  const u32 bits = block.program.sent_bits;
  if (is_among(LlrChannels(), job.noise) || input.form == kFloats) {
    if constexpr (Decoding::kMayNormalise) {
      return each_normalised(block, lane, frame, use);
    } else {
      return each_float(job, frame, [&](u32 sent, u32 llr) { use(sent, quantise(llr)); });
    }
  }
  if (input.form == kQuantised) {
    return each_task_in_block(bits, [&](u32 sent) { use(sent, input.at<short>(frame)[sent]); });
  }
  u32* const words = block.near_cells() + sizeof(Header) / 4;
  each_task_in_block(divide_up(bits, 32),
                     [&](u32 word) { words[word] = input.data ? input.at<u32>(frame)[word] : 0; });
  block.barrier();  // the words are there
  if (!input.data) mark_errors(BlockErrors{words}, job.noise, 1, [frame](u32) { return frame; });
  each_task_in_block(
      bits, [&](u32 sent) { use(sent, bit_in(words, sent) ? -job.hard_llr : job.hard_llr); });
}

// Gives a lane its frame's sums.
GPULDPC_INLINE void load_sums(const SoftBlock& block, u32 lane, u32 frame) {
  const u32* const places = block.job.program + block.program.received_at;
  each_received(block, lane, frame, [&](u32 sent, int llr) {
    Math::set_sum(block.sums_at(places[sent]), lane, Math::input(llr));
  });
  const Records gatherings = block.program.gatherings;
  if (!gatherings.count) return;
  block.barrier();  // all copies have arrived
  each_task_in_block(gatherings.count, [&](u32 index) {
    const Gathering bit = read_record<Gathering>(block.job.program, gatherings.at, index);
    int sum = 0;
    GPULDPC_NO_UNROLL
    for (u32 copy = bit.first_copy; copy != bit.end; copy += 4) {
      sum += Math::sum_in(at_byte(block.far_cells(), copy), lane);
    }
    Math::set_sum(block.sums_at(bit.place), lane, cut_to(Math::kLargestInput, sum));
  });
}

// Gives it the targets too.
GPULDPC_INLINE void load_frame(const SoftBlock& block, u32 lane, u32 frame) {
  load_sums(block, lane, frame);
  const Frames& syndrome = block.job.inputs[1];
  each_task_in_block(syndrome.bits, [&](u32 check) {
    const u32 bit = bit_in(syndrome.at<u32>(frame), block.table(block.program.checks_at, check));
    Math::set_signs(block.far_cells()[block.job.targets_cell + check], lane, bit);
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

// Writes all results of a lane's frame. The caller waits for all threads before it changes the
// sums.
GPULDPC_INLINE void report_frame(const SoftBlock& block, u32 lane, u32 frame, u32 rounds,
                                 bool converged, bool has_ones) {
  const DeviceSoftJob& job = block.job;
  const DeviceSoftProgram& program = block.program;
  const auto sum_of = [&](u32 bit) { return block.sum_of(bit, lane); };
  const auto bit_sent_at = [&](u32 sent) { return block.table(program.sent_at, sent); };
  const DeviceTotals totals{job.totals, blockIdx.x};
  if (job.totals && (!has_ones || (job.passed && !converged))) {
    if (threadIdx.x == 0) record_frame(job, totals, frame, rounds, converged, 0);
    return;
  }

  u32 strength = 0;
  if (!converged) {
    each_task_in_block(program.bits, [&](u32 bit) {
      strength += u32(sum_of(bit) < 0 ? -sum_of(bit) : sum_of(bit));
    });
    strength = block.total_of(strength);
  }
  const auto decided = [&](u32 bit) {
    return sum_of(bit) ? u32(sum_of(bit) < 0) : settle_tie(job, frame, strength, bit);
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
  if (job.llrs) {
    const Frames& given = job.inputs[0];
    const bool is_scaled = Decoding::kMayNormalise && given.form == kFloats;
    const float gain = is_scaled ? float_of(block.header().gains[lane]) : 1;
    u32* const target = reinterpret_cast<u32*>(job.llrs) + u64(frame) * program.sent_bits;
    each_task_in_block(program.sent_bits, [&](u32 sent) {
      const int sum = sum_of(bit_sent_at(sent));
      target[sent] = given.form == kFloats
                         ? with_messages<Math>(given.at<u32>(frame)[sent], gain, sum)
                         : bits_of(Math::as_llr(sum));
    });
  }
  if (job.totals) wrong_bits = block.total_of(wrong_bits);
  if (threadIdx.x == 0) record_frame(job, totals, frame, rounds, converged, wrong_bits);
}

// Reports and returns those of the `asked` lanes that have ended.
GPULDPC_INLINE u32 retire_frames(const SoftBlock& block, u32 asked, u32 now, Verdict verdict) {
  u32 ended = 0;
  each_lane(asked, [&](u32 lane) {
    const u32 rounds = now - block.header().began[lane];
    const bool converged = !(verdict.unfinished >> lane & 1);
    if (!converged && rounds != block.job.max_rounds) return;
    report_frame(block, lane, block.header().frames[lane], rounds, converged,
                 verdict.with_ones >> lane & 1);
    ended |= 1 << lane;
  });
  return ended;
}

}  // namespace gpuldpc
