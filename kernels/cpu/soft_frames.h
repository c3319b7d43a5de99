// Turns one frame of input or noise into quantised ratios, and one decoded frame into results.
#pragma once

#include "buffer.h"
#include "bytes.h"
#include "gaussian_vectors.h"
#include "soft_lanes.h"
#include "worker.h"

// The shared algorithms come after the vector's operations, which they call.
#include "../core/noise.h"
#include "../core/soft.h"

namespace gpuldpc {
namespace {

GPULDPC_INLINE Vector read_cells(const u32* cells) {
  return read_unaligned<Vector>(reinterpret_cast<const u8*>(cells));
}
GPULDPC_INLINE void write_cells(u32* cells, Vector vector) {
  write_unaligned(reinterpret_cast<u8*>(cells), vector);
}

// Packs one bit of each cell into words. It reads on to the end of the last word.
inline void gather_bits(const u32* cells, u32 bit, u32 count, u32* words) {
  for (const u32* end = cells + count; cells < end; ++words) {
    u32 bits = 0;
    GPULDPC_UNROLL
    for (u32 at = 0; at < 32; at += kColumns, cells += kColumns)
      bits |= top_bits(read_cells(cells) << (31 - bit)) << at;
    *words = bits;
  }
}

// As core/soft.h's, but faster for having the processor convert.
GPULDPC_INLINE Vector quantise_cells(Vector ratios) {
  constexpr int kLargest = 0x417f8000, kTimes32 = 5 << 23;  // 511 / 32
  const Signed size = Signed(ratios & 0x7fffffff), negative = Signed(ratios) >> 31;
  const Signed scaled =
      __builtin_convertvector(Floats((size < kLargest ? size : kLargest) + kTimes32), Signed);
  return Vector(((scaled | (size < 1 ? size : 1)) ^ negative) - negative);
}

// As much of a team as core/noise.h needs, for one frame of packed bits.
struct WordTeam {
  static constexpr bool kLifted = true;
  u32* words;

  constexpr u32 columns() const { return 1; }
  u32* row(u32 index) const { return words + index; }
  void barrier() const {}
  void set_bits(u32 row, u32, u32 bits) const { words[row] |= bits; }
  bool set_bits_anew(u32 row, u32, u32 bits) const {
    return !(std::exchange(words[row], words[row] | bits) & bits);
  }

  template <class Work>
  GPULDPC_INLINE void each_row(u32 count, Work work) const {
    for (u32 index = 0; index < count; ++index) work(index);
  }
  template <class Work>
  GPULDPC_INLINE void each_task(u32 count, Work work) const {
    each_row(count, work);
  }
};

// Reads a frame of bits, in either form, into words.
inline void read_bits(const Frames& frames, u32 frame, u32* words, Worker& worker) {
  const u8* source = frames.data + i64(frame) * frames.stride;
  u8* const packed = reinterpret_cast<u8*>(words);
  if (frames.packed) {
    __builtin_memcpy(packed, source, divide_up(frames.bits, 8));
  } else {
    worker.saw_bad_value |= !pack_frame(source, frames.bits, packed);
  }
}

inline void write_bits(const Frames& frames, u32 frame, const u32* words) {
  if (!frames.data || !frames.bits) return;
  u8* const target = frames.data + i64(frame) * frames.stride;
  const u8* packed = reinterpret_cast<const u8*>(words);
  if (!frames.packed) return unpack_frame(packed, frames.bits, target);
  __builtin_memcpy(target, packed, divide_up(frames.bits, 8));
  target[(frames.bits - 1) / 8] &= u8(low_bits((frames.bits - 1) % 8 + 1));
}

class SoftFrames {
 public:
  SoftFrames(const Job& job, Worker& worker)
      : job_(job),
        worker_(worker),
        program_(read_record<SoftProgram>(job.program, 0, 0)),
        sent_(program_.stretches.count ? program_.sent_bits : 0),
        words_((program_.sent_bits + job.inputs[1].bits) / 32) {}

  bool has_memory() const { return sent_.data && words_.data; }

  // Writes the ratio of each bit, as an int, and perhaps up to a vector past the last.
  void fetch(u32 frame, u32* ratios) {
    if (!program_.stretches.count) return fetch_sent(frame, ratios);
    fetch_sent(frame, sent_.data);
    __builtin_memset(ratios, 0, program_.bits * sizeof(u32));
    each_stretch([&](const Stretch& stretch) {
      const u32* sent = sent_.data + stretch.sent;
      for (u32 *ratio = ratios + stretch.bit, *end = ratio + stretch.length; ratio != end; ++ratio)
        *ratio += *sent++;
    });
    constexpr int kLimit = kLargestInput;
    for (u32 bit = 0, end = program_.sent_bits > program_.period ? program_.bits : 0; bit < end;
         ++bit) {
      const int sum = int(ratios[bit]);
      ratios[bit] = u32(sum > kLimit ? kLimit : sum < -kLimit ? -kLimit : sum);
    }
  }

  // Returns the frame's syndrome, packed. It lasts until the next call.
  const u32* fetch_syndrome(u32 frame) {
    read_bits(job_.inputs[1], frame, words_.data, worker_);
    return words_.data;
  }

  // `negative` is the packed signs of the sums, and zero past their end; it is null if there is no
  // such sum and the job only counts. `sum_of(bit)` gives any sum.
  template <class SumOf>
  void report(u32 frame, u32 rounds, bool converged, bool has_zeros, u32* negative, SumOf sum_of) {
    if (has_zeros) toss_for_zeros(negative, sum_of);
    if (job_.rounds) job_.rounds[frame] = int(rounds);
    if (job_.converged) job_.converged[frame] = converged;
    if (job_.soft.ratios) write_ratios(job_.soft.ratios + u64(frame) * program_.sent_bits, sum_of);
    worker_.totals[kRoundsTotal] += rounds;
    if (!negative) return;
    const u32* sent = in_sent_order(negative);
    write_bits(job_.output, frame, sent);
    write_bits(job_.soft.whole, frame, negative);
    if (const u32 wrong_bits = job_.totals ? count_wrong(negative, sent) : 0) {
      worker_.totals[kFrameErrors] += 1;
      worker_.totals[kBitErrors] += wrong_bits;
      worker_.totals[kUndetectedErrors] += converged;
      __atomic_fetch_or(job_.failed + frame / 32, 1u << frame % 32, __ATOMIC_RELAXED);
    }
  }

 private:
  template <class Work>
  void each_stretch(Work work) const {
    for (u32 index = 0; index < program_.stretches.count; ++index) {
      work(Stretch(read_record<Stretch>(job_.program, program_.stretches.at, index)));
    }
  }

  void fetch_sent(u32 frame, u32* ratios) {
    const Frames& input = job_.inputs[0];
    if (job_.noise.kind == kGaussian) {
      return each_gaussian_vector(job_.noise, frame,
                                  [ratios](u32 first, Vector floats) GPULDPC_LAMBDA {
                                    write_cells(ratios + first, quantise_cells(floats));
                                  });
    }
    if (input.ratios) return fetch_floats(input.data + i64(frame) * input.stride, ratios);
    if (job_.noise.kind == kNoNoise) {
      read_bits(input, frame, words_.data, worker_);
    } else {
      __builtin_memset(words_.data, 0, divide_up(program_.sent_bits, 32) * sizeof(u32));
      WordTeam team{words_.data};
      add_noise(team, job_.noise, 1, [frame](u32) { return frame; });
    }
    const Vector for_zero = Vector{} + u32(job_.soft.hard_ratio), own_bit = (Vector{} + 1)
                                                                            << kCellNumbers;
    for (u32 first = 0, bits = program_.sent_bits; first < bits; first += kColumns) {
      const Vector is_one = Vector(((words_.data[first / 32] >> first % 32) & own_bit) == own_bit);
      write_cells(ratios + first, (for_zero ^ is_one) - is_one);
    }
  }

  void fetch_floats(const u8* floats, u32* ratios) {
    const u32 bits = program_.sent_bits;
    Signed largest{};
    const auto take = [&](u32 first, Vector vector) GPULDPC_LAMBDA {
      const Signed size = Signed(vector & 0x7fffffff);
      largest = size > largest ? size : largest;
      write_cells(ratios + first, quantise_cells(vector));
    };
    u32 first = 0;
    // Frames are taken between rounds, too seldom for the processor to see that they form a stream.
    const u64 ahead = reinterpret_cast<u64>(floats) + smaller(16 * bits, 1u << 14);
    for (; first + kColumns <= bits; first += kColumns) {
      __builtin_prefetch(reinterpret_cast<const void*>(ahead + 4 * u64(first)), 0, 2);
      take(first, read_unaligned<Vector>(floats + 4 * u64(first)));
    }
    if (first < bits) take(first, read_bytes(floats + 4 * u64(first), 4 * (bits - first)));
    worker_.saw_bad_value |= any_set(Vector(largest > 0x7f800000));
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
    const auto write = [&](const Stretch& stretch) {
      for (u32 at = 0; at < stretch.length; ++at) {
        target[stretch.sent + at] = float(sum_of(stretch.bit + at)) * (1.0f / kRatioUnit);
      }
    };
    program_.stretches.count ? each_stretch(write) : write({0, 0, program_.bits});
  }

  const u32* in_sent_order(const u32* whole) {
    if (!program_.stretches.count) return whole;
    __builtin_memset(words_.data, 0, (program_.sent_bits / 32 + 2) * sizeof(u32));
    each_stretch([&](const Stretch& stretch) {
      for (u32 done = 0; done < stretch.length; done += 32) {
        const u32 from = stretch.bit + done, to = stretch.sent + done;
        const u64 pair = whole[from / 32] | u64(whole[from / 32 + 1]) << 32;
        const u64 moved = (pair >> from % 32 & low_bits(stretch.length - done)) << to % 32;
        words_.data[to / 32] |= u32(moved);
        words_.data[to / 32 + 1] |= u32(moved >> 32);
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

  const Job& job_;
  Worker& worker_;
  const SoftProgram program_;
  Buffer sent_, words_;
};

// Sends words of bits through the Gaussian channel.
inline void transmit_gaussian(const Job& job, Worker& worker) {
  const Buffer words(job.noise.bits / 32);
  if (!words.data) return run_out_of_memory(worker);
  for (FrameRange range; (range = claim_frames(worker)).count;) {
    for (u32 frame = range.first; frame != range.first + range.count; ++frame) {
      read_bits(job.inputs[0], frame, words.data, worker);
      u8* const target = reinterpret_cast<u8*>(job.soft.ratios + u64(frame) * job.noise.bits);
      each_gaussian_vector(job.noise, frame, [&](u32 first, Vector floats) GPULDPC_LAMBDA {
        floats ^= (Vector{} + (words.data[first / 32] >> first % 32)) >> kCellNumbers << 31;
        if (first + kColumns <= job.noise.bits)
          return write_unaligned(target + 4 * u64(first), floats);
        write_bytes(target + 4 * u64(first), floats, 4 * (job.noise.bits - first));
      });
    }
    if (should_stop(worker)) return;
  }
}

}  // namespace
}  // namespace gpuldpc
