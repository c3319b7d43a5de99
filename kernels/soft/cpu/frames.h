// Turns one frame of input or noise into quantised ratios, and one decoded frame into results.
#pragma once

#include "common/cpu/buffer.h"
#include "common/cpu/bytes.h"
#include "noise/channels.h"
#include "noise/cpu/symbols.h"
#include "soft/cpu/program.h"
#include "soft/cpu/quantise.h"

namespace gpuldpc {
namespace {

// Packs one bit of each cell into words. It reads on to the end of the last word.
inline void gather_bits(const u32* cells, u32 bit, u32 count, u32* words) {
  for (const u32* end = cells + count; cells < end; ++words) {
    u32 bits = 0;
    GPULDPC_UNROLL
    for (u32 at = 0; at < 32; at += kColumns, cells += kColumns)
      bits |= top_bits(read_unaligned<Vector>(cells) << (31 - bit)) << at;
    *words = bits;
  }
}

// One frame of packed bits, as a channel of bits sees it; see noise/channels.h.
struct FrameErrors {
  u32* words;

  constexpr u32 slots() const { return 1; }
  void set(u32, u32 bit, u32 value) const { words[bit / 32] |= value << bit % 32; }
  bool set_anew(u32, u32 bit) const {
    const bool is_new = !bit_in(words, bit);
    set(0, bit, 1);
    return is_new;
  }
  void invert(u32 bits) const {
    each_task(divide_up(bits, 32), [this](u32 word) { words[word] = ~words[word]; });
  }
  template <class Work>
  GPULDPC_INLINE void each_task(u32 count, Work work) const {
    for (u32 task = 0; task < count; ++task) work(task);
  }
  void barrier() const {}
};

class SoftFrames {
 public:
  SoftFrames(const SoftJob& job, Worker& worker)
      : job_(job),
        worker_(worker),
        program_(program_of(job)),
        sent_(program_.stretches.count ? program_.sent_bits : 0),
        words_((program_.sent_bits + job.inputs[1].bits) / 32) {
    if (program_.step < 2) return;
    for (u32 bits = 1; bits < 256; ++bits)
      spread_[bits] = spread_[bits / 2] << program_.step | bits % 2;
  }

  // Writes the ratio of each bit, as an int, and perhaps up to a vector past the last.
  void fetch(u32 frame, u32* ratios) {
    if (!program_.stretches.count) return fetch_sent(frame, ratios);
    fetch_sent(frame, sent_.data);
    __builtin_memset(ratios, 0, program_.bits * sizeof(u32));
    // The compiler turns the common steps into shuffles.
    const u32 step = program_.step;
    step == 1   ? add_sent(ratios, 1)
    : step == 2 ? add_sent(ratios, 2)
    : step == 4 ? add_sent(ratios, 4)
                : add_sent(ratios, step);
    if (!program_.repeats) return;
    for (u32 bit = 0, bits = program_.bits; bit < bits; ++bit) {
      ratios[bit] = u32(cut_to(kLargestInput, int(ratios[bit])));
    }
  }

  // Returns the frame's syndrome, packed. It lasts until the next call.
  const u32* fetch_syndrome(u32 frame) {
    read_bits(job_.inputs[1], frame, words_.data, worker_);
    return words_.data;
  }

  // Writes all results of a frame. `negative` is the packed signs of the sums, and zero past their
  // end; a simulation may pass null if no sum is negative or 0. `sum_of(bit)` gives any sum.
  template <class SumOf>
  void report(u32 frame, u32 rounds, bool converged, bool has_zeros, u32* negative, SumOf sum_of) {
    if (has_zeros) toss_for_zeros(negative, sum_of);
    if (job_.ratios) write_ratios(job_.ratios + u64(frame) * program_.sent_bits, sum_of);
    u32 wrong_bits = 0;
    if (negative) {
      const u32* sent = in_sent_order(negative);
      write_bits(job_.output, frame, sent);
      write_bits(job_.whole, frame, negative);
      if (job_.totals) wrong_bits = count_wrong(negative, sent);
    }
    record_frame(job_, worker_, frame, rounds, converged, wrong_bits);
  }

 private:
  template <class Work>
  GPULDPC_INLINE void each_stretch(Work work) const {
    for (u32 index = 0; index < program_.stretches.count; ++index) {
      work(Stretch(read_record<Stretch>(job_.program, program_.stretches.at, index)));
    }
  }

  GPULDPC_INLINE void add_sent(u32* ratios, u64 step) const {
    each_stretch([&](const Stretch& stretch) GPULDPC_LAMBDA {
      const u32* __restrict sent = sent_.data + stretch.from;
      u32* __restrict target = ratios + stretch.to;
      for (u64 at = 0; at < stretch.length; ++at) target[at] += sent[at * step];
    });
  }

  // Writes the ratio of each sent bit.
  void fetch_sent(u32 frame, u32* ratios) {
    const Frames& input = job_.inputs[0];
    const Noise& noise = job_.noise;
    if (is_among(RatioChannels(), noise)) {
      return each_ratio(noise, noise.key_of(frame), AllItems(),
                        [ratios](u32 first, Vector floats) GPULDPC_LAMBDA {
                          write_unaligned(ratios + first, quantise_cells(floats));
                        });
    }
    if (input.form == kFloats) {
      return each_quantised(input, frame, worker_,
                            [ratios](u32 first, Vector cells)
                                GPULDPC_LAMBDA { write_unaligned(ratios + first, cells); });
    }
    if (noise.channel == kNoNoise) {
      read_bits(input, frame, words_.data, worker_);
    } else {
      __builtin_memset(words_.data, 0, divide_up(program_.sent_bits, 32) * sizeof(u32));
      mark_errors(FrameErrors{words_.data}, noise, 1, [frame](u32) { return frame; });
    }
    weigh_bits(words_.data, ratios);
  }

  // Gives each 0 the hard ratio, and each 1 its negative.
  void weigh_bits(const u32* words, u32* ratios) const {
    const Vector for_zero = Vector{} + u32(job_.hard_ratio);
    const Vector own_bit = (Vector{} + 1) << kCellNumbers;
    for (u32 first = 0, bits = program_.sent_bits; first < bits; first += kColumns) {
      const Vector is_one = Vector(((words[first / 32] >> first % 32) & own_bit) == own_bit);
      write_unaligned(ratios + first, (for_zero ^ is_one) - is_one);
    }
  }

  template <class SumOf>
  void toss_for_zeros(u32* negative, SumOf sum_of) const {
    u32 strength = 0;
    for (u32 bit = 0; bit < program_.bits; ++bit) strength += u32(__builtin_abs(sum_of(bit)));
    for (u32 bit = 0; bit < program_.bits; ++bit) {
      if (sum_of(bit) == 0) negative[bit / 32] |= toss(strength, bit) << bit % 32;
    }
  }

  template <class SumOf>
  void write_ratios(float* target, SumOf sum_of) const {
    const u32 step = program_.stretches.count ? program_.step : 1;
    const auto write = [&](const Stretch& stretch) {
      for (u32 at = 0; at < stretch.length; ++at) {
        target[stretch.from + at * step] = as_ratio(sum_of(stretch.to + at));
      }
    };
    if (program_.stretches.count) return each_stretch(write);
    write({0, 0, program_.bits});
  }

  // Picks the sent bits from a packed word. The result lasts until the next call.
  const u32* in_sent_order(const u32* whole) {
    if (!program_.stretches.count) return whole;
    __builtin_memset(words_.data, 0, (program_.sent_bits / 32 + 2) * sizeof(u32));
    const u32 step = program_.step, at_once = step == 1 ? 32 : smaller(8u, 1 + 31 / step);
    each_stretch([&](const Stretch& stretch) {
      for (u32 done = 0; done < stretch.length; done += at_once) {
        const u32 bit = stretch.to + done, sent = stretch.from + done * step;
        const u64 pair = whole[bit / 32] | u64(whole[bit / 32 + 1]) << 32;
        const u32 bits = pair >> bit % 32 & low_bits(smaller(at_once, stretch.length - done));
        const u64 moved = u64(step == 1 ? bits : spread_[bits]) << sent % 32;
        words_.data[sent / 32] |= u32(moved);
        words_.data[sent / 32 + 1] |= u32(moved >> 32);
      }
    });
    return words_.data;
  }

  u32 count_wrong(const u32* whole, const u32* sent) const {
    const u32 bits = program_.counted_at ? program_.bits : job_.output.bits;
    u32 count = 0;
    for (u32 word = 0; 32 * word < bits; ++word) {
      count += popcount(program_.counted_at ? whole[word] & job_.program[program_.counted_at + word]
                                            : sent[word] & low_bits(bits - 32 * word));
    }
    return count;
  }

  const SoftJob& job_;
  Worker& worker_;
  const CpuSoftProgram program_;
  Buffer sent_, words_;
  u32 spread_[256] = {};  // the bits of each byte, a step apart
};

}  // namespace
}  // namespace gpuldpc
