// Soft decoding of a quasi-cyclic code, one frame at a time. A vector holds consecutive checks of a
// block row, whose bits are consecutive too. So a frame stays in the cache, and ends by itself.
//
// Behind each block column of sums lies a mirror of its first vector, for the load that wraps
// around. Lanes past a block row's last check have the limit 0, so they send nothing.
#pragma once

#include "soft/cpu/checks.h"
#include "soft/cpu/frames.h"

namespace gpuldpc {
namespace {

// A shifted identity: check r of its block row has bit (r + shift) mod size of its block column.
struct Block {
  u32 column;
  u32 shift;
};

// gpuldpc/_compiler/soft/circulants.py writes it.
struct BlockProgram {
  u32 size;
  u32 columns;
  Records rows;  // a CheckGroup each, whose edges are blocks
  Records blocks;
  Records stretches;  // from the code's bits to the columns of the blocks
};

// The sum of a bit that the code leaves out of a block, and that is surely 0.
constexpr short kSureRatio = 16383;

GPULDPC_INLINE Values read_values(const short* first) { return read_unaligned<Values>(first); }

// A vector of one frame's checks. See soft/rule.h.
template <bool kFloods>
struct BlockCheck {
  const u32* edges;  // where each edge's vector of sums begins
  u32 edge_count;
  short *sums, *judged;
  Values *messages, *notes;
  const Values *last_messages, *target_row;
  u32 last_mask;  // 0 in the first round, whose last messages are one check's zeros

  GPULDPC_INLINE u32 degree() const { return edge_count; }
  GPULDPC_INLINE Values target() const { return *target_row; }
  GPULDPC_INLINE Values& note(u32 edge) const { return notes[edge]; }
  GPULDPC_INLINE void hold(u32 edge, Values input) const { notes[edge] = input; }
  GPULDPC_INLINE Values held(u32 edge) const { return notes[edge]; }
  GPULDPC_INLINE Values input(u32 edge) const {
    return read_values((kFloods ? judged : sums) + edges[edge]) - last_messages[edge];
  }
  GPULDPC_INLINE void send(u32 edge, Values input, Values message) const {
    short* const sum = sums + edges[edge];
    write_unaligned(sum, (kFloods ? read_values(sum) - last_messages[edge] : input) + message);
    messages[edge] = message;
  }
  GPULDPC_INLINE void advance(u32 count, u32 vectors = 1) {
    edges += count, messages += count, last_messages += count & last_mask, target_row += vectors;
  }
};

GPULDPC_INLINE Values lanes_below(u32 count) { return kLaneNumbers < VectorMath::all(count); }

// Tests all checks of a block row.
template <u32 kDegree>
GPULDPC_HOT_LOOP bool are_satisfied(const short* sums, const u32* offsets, const CheckGroup& checks,
                                    const Values* targets) {
  const u32 degree = kDegree ? kDegree : checks.degree;
  for (int left = int(checks.checks); left > 0; left -= kSoftLanes, offsets += degree) {
    Values parity = *targets++;
    each_edge<kDegree>(
        degree, [&](u32 edge) GPULDPC_LAMBDA { parity ^= read_values(sums + offsets[edge]); });
    if (left < int(kSoftLanes)) parity &= lanes_below(left);
    if (negative_lanes(parity) & kAllLanes) return false;
  }
  return true;
}

// One thread's share of a job.
template <class Decoding>
class AlongCirculants {
 public:
  using Job = SoftJob;

  AlongCirculants(const Job& job, Worker& worker)
      : job_(job),
        worker_(worker),
        program_(program_of(job)),
        blocks_(read_record<BlockProgram>(job.program, program_.blocks_at)),
        size_(blocks_.size),
        vectors_(divide_up(size_, kSoftLanes)),
        pitch_((vectors_ + 1) * kSoftLanes),
        sum_vectors_(blocks_.columns * (vectors_ + 1)),
        frames_(job, worker),
        ratios_(program_.bits),
        word_(program_.bits / 32),
        offsets_(u64(blocks_.blocks.count) * vectors_),
        sums_(u64(job.floods ? 2 : 1) * sum_vectors_ * kColumns),
        messages_(u64(blocks_.blocks.count) * vectors_ * kColumns, Buffer::kUnset),
        targets_(u64(blocks_.rows.count) * vectors_ * kColumns),
        zeros_and_notes_(2 * u64(blocks_.columns) * kColumns) {}

  static u32 claim_size(const Job& job) { return frames_per_claim(1, rows_of(program_of(job))); }

  void run() {
    list_offsets();
    for (FrameRange range; (range = worker_.claim_frames()).count;) {
      for (u32 frame = range.first; frame != range.first + range.count; ++frame) {
        if (!decode(frame)) return;
      }
    }
  }

 private:
  using Rule = typename Decoding::template Rule<VectorMath>;

  static u32 rows_of(const CpuSoftProgram& program) { return 1 + program.rows() / kSoftLanes; }

  const CheckGroup& row(u32 index) const {
    return read_record<CheckGroup>(job_.program, blocks_.rows.at, index);
  }
  const Block& block(u32 index) const {
    return read_record<Block>(job_.program, blocks_.blocks.at, index);
  }
  short* sums() const { return sums_.as<short>(); }

  // Lists, for each vector of checks and each of its edges, where its sums begin.
  void list_offsets() {
    for (u32 index = 0; index < blocks_.rows.count; ++index) {
      const CheckGroup checks = row(index);
      for (u32 edge = 0; edge < checks.degree; ++edge) {
        const Block shifted = block(checks.first_edge + edge);
        u32* offset = offsets_.data + u64(checks.first_edge) * vectors_ + edge;
        for (u32 vector = 0, at = shifted.shift; vector < vectors_; ++vector, at += kSoftLanes) {
          offset[vector * checks.degree] = shifted.column * pitch_ + (at < size_ ? at : at - size_);
        }
      }
    }
  }

  // Returns false if the job is to stop.
  bool decode(u32 frame) {
    take_in(frame);
    u32 rounds = 0;
    bool converged;
    while (!(converged = is_satisfied() && !has_zeros()) && rounds < job_.max_rounds) {
      job_.floods ? play_round<true>(!rounds) : play_round<false>(!rounds);
      ++rounds;
      if (worker_.is_interrupted(rows_of(program_))) return false;
    }
    worker_.totals[kSlotRounds] += rounds;
    report(frame, rounds, converged);
    return !worker_.is_interrupted(rows_of(program_));
  }

  // Calls `work(sums, ratios, length)` for each stretch of bits.
  template <class Work>
  void each_stretch(Work work) {
    for (u32 index = 0; index < blocks_.stretches.count; ++index) {
      const Stretch stretch = read_record<Stretch>(job_.program, blocks_.stretches.at, index);
      work(sums() + stretch.to / size_ * pitch_ + stretch.to % size_, ratios_.data + stretch.from,
           stretch.length);
    }
  }

  void take_in(u32 frame) {
    frames_.fetch(frame, ratios_.data);
    Values* const all = sums_.as<Values>();
    for (u32 index = 0, count = sum_vectors_; index < count; ++index)
      all[index] = VectorMath::all(kSureRatio);
    each_stretch([](short* sums, const u32* ratios, u32 length) {
      for (u32 at = 0; at < length; ++at) sums[at] = short(ratios[at]);
    });
    for (short *head = sums(), *end = head + blocks_.columns * pitch_; head != end; head += pitch_)
      write_unaligned(head + size_, read_values(head));

    if (!job_.targets) return;
    const u32* syndrome = frames_.fetch_syndrome(frame);
    for (u32 index = 0; index < blocks_.rows.count; ++index) {
      short* target = reinterpret_cast<short*>(targets_.as<Values>() + index * vectors_);
      for (u32 check = row(index).first_check, end = check + row(index).checks; check < end;
           ++check)
        *target++ = short(0 - bit_in(syndrome, check));
    }
  }

  template <bool kFloods>
  void play_round(bool is_first) {
    Values* const judged = sums_.as<Values>() + sum_vectors_;
    Values* const zeros = zeros_and_notes_.as<Values>();
    if (kFloods) __builtin_memcpy(judged, sums(), u64(sum_vectors_) * sizeof(Values));
    const Values limit = VectorMath::all(program_.largest_message);
    const Rule rule(job_, limit);
    for (u32 index = 0; index < blocks_.rows.count; ++index) {
      const CheckGroup checks = row(index);
      const u64 first_edge = u64(checks.first_edge) * vectors_;
      Values* const messages = messages_.as<Values>() + first_edge;
      BlockCheck<kFloods> check{offsets_.data + first_edge,
                                checks.degree,
                                sums(),
                                reinterpret_cast<short*>(judged),
                                messages,
                                zeros + blocks_.columns,
                                is_first ? zeros : messages,
                                targets_.as<Values>() + index * vectors_,
                                is_first ? 0 : ~0u};
      const u32 whole = checks.checks / kSoftLanes, rest = checks.checks % kSoftLanes;
      update_group<Decoding, kFloods>(rule, check, whole);
      if (rest) {
        check.advance(whole * checks.degree, whole);
        update_group<Decoding, kFloods>(Rule(job_, limit & lanes_below(rest)), check, 1);
      }
      mend_mirrors(checks);
    }
  }

  // Makes each column's first vector, its head, equal its mirror again. The vector that wrapped
  // around wrote its last lanes to the mirror, and the next one wrote the rest of the head.
  void mend_mirrors(const CheckGroup& checks) {
    const u32 size = size_, pitch = pitch_;
    short* const first = sums();
    for (u32 edge = 0; edge < checks.degree; ++edge) {
      const Block shifted = block(checks.first_edge + edge);
      const u32 wraps_at = smaller(size - shifted.shift, checks.checks);
      const u32 wrapped = smaller(-wraps_at % kSoftLanes, checks.checks - wraps_at);
      short* const head = first + shifted.column * pitch;
      const Values right =
          VectorMath::blend(lanes_below(wrapped), read_values(head + size), read_values(head));
      write_unaligned(head, right);
      write_unaligned(head + size, right);
    }
  }

  // Begins with the block row that failed last, which will likely fail again.
  bool is_satisfied() {
    for (u32 left = blocks_.rows.count; left; --left) {
      const CheckGroup checks = row(suspect_);
      const u32* offsets = offsets_.data + u64(checks.first_edge) * vectors_;
      const Values* targets = targets_.as<Values>() + suspect_ * vectors_;
      bool satisfied = true;
      with_degree<20>(checks.degree, [&](auto degree) GPULDPC_LAMBDA {
        satisfied = are_satisfied<decltype(degree)::kKnown>(sums(), offsets, checks, targets);
      });
      if (!satisfied) return false;
      if (++suspect_ == blocks_.rows.count) suspect_ = 0;
    }
    return true;
  }

  bool has_zeros() const {
    Values zeros{};
    for (const Values *sum = sums_.as<Values>(), *end = sum + sum_vectors_; sum != end; ++sum)
      zeros |= *sum == 0;
    return negative_lanes(zeros);
  }

  void report(u32 frame, u32 rounds, bool converged) {
    each_stretch([](const short* sums, u32* ratios, u32 length) {
      for (u32 at = 0; at < length; ++at) ratios[at] = u32(int(sums[at]));
    });
    __builtin_memset(ratios_.data + program_.bits, 0, 32 * sizeof(u32));
    gather_bits(ratios_.data, 31, program_.bits, word_.data);
    frames_.report(frame, rounds, converged, !converged && has_zeros(), word_.data,
                   [&](u32 bit) { return int(ratios_.data[bit]); });
  }

  const Job& job_;
  Worker& worker_;
  const CpuSoftProgram program_;
  const BlockProgram blocks_;
  const u32 size_;     // of a block
  const u32 vectors_;  // in a block
  const u32 pitch_;    // the sums from one block column to the next
  const u32 sum_vectors_;
  SoftFrames frames_;
  const Buffer ratios_, word_, offsets_, sums_, messages_, targets_, zeros_and_notes_;
  u32 suspect_ = 0;  // the block row that failed last
};

}  // namespace
}  // namespace gpuldpc
