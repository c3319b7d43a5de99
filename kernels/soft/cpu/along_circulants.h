// Soft decoding of a quasi-cyclic code, one frame at a time. A vector holds consecutive checks of a
// block row, whose bits are consecutive too. So a frame stays in the cache, and ends by itself.
//
// Each vector of checks has a *gate*: the largest size, with the sign bit set where the target
// is 1. A lane without a check has the gate 0, and so sends nothing.
#pragma once

#include "soft/cpu/block_sums.h"
#include "soft/cpu/checks.h"
#include "soft/cpu/input.h"
#include "soft/cpu/results.h"

namespace gpuldpc {
namespace {

// A vector of one frame's checks. See soft/rule.h.
template <class Math, bool kFloods>
struct BlockCheck {
  using Element = typename Math::Element;
  using Values = typename Math::Lanes;
  static constexpr bool kHasLimit = true;
  static constexpr u32 kHeldEdges = 0;  // each is read only once
  static constexpr Element kSizeBits = (1 << (8 * sizeof(Element) - 1)) - 1;

  const u32 *edges, *targets;  // where each edge's vector of sums is read, and written
  u32 edge_count;
  Element *sums, *judged;
  Values *messages, *notes;
  const Values *last_messages, *gate;
  u32 last_mask;  // 0 in the first round, whose last messages are one check's zeros

  GPULDPC_INLINE u32 degree() const { return edge_count; }
  GPULDPC_INLINE Values target() const { return *gate; }
  GPULDPC_INLINE Values limit() const { return *gate & kSizeBits; }
  GPULDPC_INLINE Values& note(u32 edge) const { return notes[edge]; }
  GPULDPC_INLINE void hold(u32 edge, Values input) const { notes[edge] = input; }
  GPULDPC_INLINE Values held(u32 edge) const { return notes[edge]; }
  GPULDPC_INLINE Values input(u32 edge) const {
    return read_unaligned<Values>((kFloods ? judged : sums) + read_word(edges + edge)) -
           last_messages[edge];
  }
  GPULDPC_INLINE void send(u32 edge, Values input, Values message) const {
    Element* const sum = sums + read_word(targets + edge);
    write_unaligned(
        sum, (kFloods ? read_unaligned<Values>(sum) - last_messages[edge] : input) + message);
    messages[edge] = message;
  }
  GPULDPC_INLINE void advance(u32 count) {
    edges += count, targets += count, messages += count, last_messages += count & last_mask, ++gate;
  }
};

// Tests some vectors of checks.
template <class Math, u32 kDegree, class Element, class Values>
GPULDPC_HOT_LOOP bool are_satisfied(const Element* sums, const u32* places, u32 any_degree,
                                    const Values* gates, u32 count) {
  const u32 degree = kDegree ? kDegree : any_degree;
  for (const Values* gate = gates; gate != gates + count; ++gate, places += degree) {
    Values parity = *gate;
    each_edge<kDegree>(degree, [&](u32 edge) GPULDPC_LAMBDA {
      parity ^= read_unaligned<Values>(sums + places[edge]);
    });
    if (Math::negative_lanes(parity & (*gate != 0)) & Math::kAllLanes) return false;
  }
  return true;
}

// One thread's share of a job.
template <class Decoding, class Math = MathFor<Decoding>>
class AlongCirculants {
  using Element = typename Math::Element;
  using Values = typename Math::Lanes;
  static constexpr u32 kLanes = Math::kLanes;

 public:
  using Job = SoftJob;

  AlongCirculants(const Job& job, Worker& worker)
      : job_(job),
        worker_(worker),
        program_(program_of(job)),
        blocks_(read_record<BlockProgram>(job.program, program_.blocks_at)),
        most_vectors_(divide_up(blocks_.size, kLanes)),
        input_(job, worker),
        results_(job, worker),
        sums_(job.program, blocks_, job.floods),
        ratios_(program_.bits / 2),
        word_(program_.bits / 32),
        starts_(3 * u64(blocks_.rows.count)),
        seams_(2 * u64(blocks_.blocks), Buffer::kUnset),
        homes_(u64(blocks_.blocks) * most_vectors_, Buffer::kUnset),
        places_(u64(blocks_.blocks) * most_vectors_, Buffer::kUnset),
        targets_(u64(blocks_.blocks) * most_vectors_, Buffer::kUnset),
        messages_(u64(blocks_.blocks) * most_vectors_ * kColumns, Buffer::kUnset),
        gates_(u64(blocks_.rows.count) * most_vectors_ * kColumns, Buffer::kUnset),
        zeros_and_notes_(2 * u64(blocks_.highest_degree) * kColumns) {}

  static u32 claim_size(const Job& job) { return frames_per_claim(1, rows_of(program_of(job))); }

  void run() {
    list_vectors();
    for (FrameRange range; (range = worker_.claim_frames()).count;) {
      for (u32 frame = range.first; frame != range.first + range.count; ++frame) {
        if (!decode(frame)) return;
      }
    }
  }

 private:
  // Of a row's vectors among all, of their edges, and of its seams.
  struct Start {
    u32 vector, edge, seam;
  };

  static u32 rows_of(const CpuSoftProgram& program) { return 1 + program.rows() / kLanes; }

  const BlockRow& row(u32 index) const {
    return read_record<BlockRow>(job_.program, blocks_.rows.at, index);
  }
  Start& start(u32 index) const { return starts_.as<Start>()[index]; }
  u32 vectors_of(u32 index) const { return start(index + 1).vector - start(index).vector; }

  // Calls `work(first check, members)` for each of a row's vectors that has a check.
  template <class Work>
  GPULDPC_INLINE void each_vector(const BlockRow& checks, Work work) const {
    const u8* const bitmap = reinterpret_cast<const u8*>(job_.program + checks.members_at);
    for (u32 first = 0; first < blocks_.size; first += kLanes) {
      if (const u64 members = read_unaligned<u64>(bitmap + first / 8) & ~0ull >> (64 - kLanes))
        work(first, members);
    }
  }

  // Calls `work(block, the shift at which it writes)`.
  template <class Work>
  GPULDPC_INLINE void each_block(u32 index, Work work) const {
    each_record<Block>(job_.program, row(index).blocks, [&](Block block) GPULDPC_LAMBDA {
      if (job_.floods) block.slot = block.target = block.home, block.shift = block.home_shift;
      work(block, block.target == block.slot ? block.shift : 0);
    });
  }

  void list_vectors() {
    Start next{};
    for (u32 index = 0; index < blocks_.rows.count; start(++index) = next) {
      each_block(index, [&](const Block& block, u32 written_at) {
        if (block.has_mirror)
          seams_.as<Seam>()[next.seam++] = sums_.seam_of(block.target, written_at);
      });
      each_vector(row(index), [&](u32 first, u64 members) {
        Values gate = Math::all(job_.largest_size);
        for (u64 others = ~members & ~0ull >> (64 - kLanes); others; others &= others - 1)
          gate[__builtin_ctzll(others)] = 0;
        gates_.as<Values>()[next.vector++] = gate;
        each_block(index, [&](const Block& block, u32 written_at) {
          homes_.data[next.edge] = sums_.place_of(block.home, block.home_shift, first);
          places_.data[next.edge] = sums_.place_of(block.slot, block.shift, first);
          targets_.data[next.edge++] = sums_.place_of(block.target, written_at, first);
        });
      });
    }
  }

  void set_targets(const u32* syndrome) {
    constexpr u32 kSignBit = 8 * sizeof(Element) - 1;
    Element* gate = gates_.as<Element>();
    each_record<BlockRow>(job_.program, blocks_.rows, [&](const BlockRow checks) {
      each_vector(checks, [&](u32 first, u64 members) {
        for (; members; members &= members - 1) {
          const u32 lane = __builtin_ctzll(members);
          gate[lane] = Element(
              job_.largest_size |
              bit_in(syndrome, checks.first_check + (first + lane) * blocks_.stride) << kSignBit);
        }
        gate += kLanes;
      });
    });
  }

  // Returns false if the job is to stop.
  bool decode(u32 frame) {
    input_.fetch(frame, ratios_.as<Element>());
    sums_.take_in(ratios_.as<Element>(), program_.bits);
    if (job_.targets) set_targets(input_.fetch_syndrome(frame));
    input_.expect({frame + 1, 1});
    results_.expect_slowly(frame);
    u32 rounds = 0;
    bool converged;
    while (!(converged = is_satisfied() && !sums_.has_zeros()) && rounds < job_.max_rounds) {
      job_.floods ? play_round<Decoding::kMayFlood>(!rounds) : play_round<false>(!rounds);
      ++rounds;
      if (worker_.is_interrupted(rows_of(program_))) return false;
    }
    worker_.totals[kSlotRounds] += rounds;
    report(frame, rounds, converged);
    return !worker_.is_interrupted(rows_of(program_));
  }

  template <bool kFloods>
  void play_round(bool is_first) {
    Values* const zeros = zeros_and_notes_.as<Values>();
    if (kFloods) sums_.make_copy();
    const typename Decoding::template Rule<Math> rule(job_);
    const Seam* const seams = seams_.as<Seam>();
    for (u32 index = 0; index < blocks_.rows.count; ++index) {
      const BlockRow& checks = row(index);
      Values* const messages = messages_.as<Values>() + start(index).edge;
      const BlockCheck<Math, kFloods> first{places_.data + start(index).edge,
                                            targets_.data + start(index).edge,
                                            checks.blocks.count,
                                            sums_.data,
                                            sums_.copy,
                                            messages,
                                            zeros + blocks_.highest_degree,
                                            is_first ? zeros : messages,
                                            gates_.as<Values>() + start(index).vector,
                                            is_first ? 0 : ~0u};
      sums_.fill_spares(checks);
      update_group<Decoding, kFloods>(rule, first, vectors_of(index));
      const u32 lines = vectors_of(index) * checks.blocks.count * kColumns / 96 + 1;
      input_.fetch_ahead(lines), results_.fetch_ahead(lines / 4 + 1);
      sums_.mend(checks, seams + start(index).seam, seams + start(index + 1).seam);
    }
  }

  // Begins with the block row that failed last, which will likely fail again.
  bool is_satisfied() {
    for (u32 left = blocks_.rows.count; left; --left) {
      const BlockRow checks = row(suspect_);
      const Start first = start(suspect_);
      bool satisfied = true;
      with_degree<20>(checks.blocks.count, [&](auto degree) GPULDPC_LAMBDA {
        satisfied = are_satisfied<Math, decltype(degree)::kKnown>(
            sums_.data, homes_.data + first.edge, checks.blocks.count,
            gates_.as<Values>() + first.vector, vectors_of(suspect_));
      });
      if (!satisfied) return false;
      if (++suspect_ == blocks_.rows.count) suspect_ = 0;
    }
    return true;
  }

  void report(u32 frame, u32 rounds, bool converged) {
    Element* const ratios = ratios_.as<Element>();
    const u32 bits = program_.bits;
    sums_.give_out(ratios, bits);
    __builtin_memset(ratios + bits, 0, 64 * sizeof(Element));
    u8* const word = word_.as<u8>();
    for (u32 first = 0; first < bits; first += sizeof(Vector))
      write_unaligned(word + first / 8, Math::packed_signs(ratios + first));
    results_.report(frame, rounds, converged, !converged && sums_.has_zeros(), word_.data,
                    [ratios](u32 bit) { return int(ratios[bit]); });
  }

  const Job& job_;
  Worker& worker_;
  const CpuSoftProgram program_;
  const BlockProgram blocks_;
  const u32 most_vectors_;  // in a row
  SoftInput<Math> input_;
  SoftResults<Math> results_;
  const BlockSums<Math> sums_;
  const Buffer ratios_, word_, starts_, seams_, homes_, places_, targets_, messages_, gates_,
      zeros_and_notes_;
  u32 suspect_ = 0;  // the block row that failed last
};

}  // namespace
}  // namespace gpuldpc
