// Cuts the block rows of a quasi-cyclic code into vectors of checks, and lists where their sums
// lie.
//
// Each vector of checks has a *gate*: the largest size, with the sign bit set where the target
// is 1. A lane without a check has the gate 0, and so sends nothing.
#pragma once

#include "common/cpu/bytes.h"
#include "soft/cpu/block_sums.h"

namespace gpuldpc {
namespace {

// The lists are kept short, since they share the cache with the sums and the messages.
template <class Math>
class RowPlans {
  using Element = typename Math::Element;
  using Values = typename Math::Lanes;
  static constexpr u32 kLanes = Math::kLanes;

 public:
  // A place is listed for each edge of each vector.
  struct Plan {
    u32 vectors, degree;
    u32 first_edge;  // counts places and messages
    u32 spares;      // those of its BlockRow, if its vectors need them
    // A straight row has all its checks, and writes each column from the head on. It lists the
    // targets of its first vector only, and has no `wrapped` lanes.
    bool is_straight;
    u32 seams;  // the columns whose heads or mirrors it writes
    const u32 *targets, *heads;
    Values *gates, *wrapped;
  };

  RowPlans(const SoftJob& job, const BlockProgram& blocks, const BlockSums<Math>& sums)
      : job_(job),
        blocks_(blocks),
        sums_(sums),
        most_vectors_(divide_up(blocks.size, kLanes)),
        plans_(sizeof(Plan) / 4 * u64(blocks.rows.count), Buffer::kUnset),
        homes_(most_edges(), Buffer::kUnset),
        places_(most_edges(), Buffer::kUnset),
        targets_(most_edges(), Buffer::kUnset),
        heads_(blocks.blocks, Buffer::kUnset),
        wrapped_(u64(blocks.blocks) * kColumns, Buffer::kUnset),
        gates_(u64(blocks.rows.count) * most_vectors_ * kColumns, Buffer::kUnset) {
    Ends ends{0, targets_.data, heads_.data, gates_.as<Values>(), wrapped_.as<Values>()};
    for (u32 index = 0; index < blocks.rows.count; ++index) {
      Plan& plan = plans_.as<Plan>()[index] = list_row(row(index), ends);
      if (index && !job.targets && have_equal_gates(plan, (*this)[index - 1])) {
        ends.gate = plan.gates, plan.gates = (*this)[index - 1].gates;
      }
    }
  }

  u64 most_edges() const { return u64(blocks_.blocks) * most_vectors_; }
  const Plan& operator[](u32 index) const { return plans_.as<Plan>()[index]; }

  // Where a row reads its sums: during a round, and between rounds.
  const u32* places(const Plan& plan) const { return places_.data + plan.first_edge; }
  const u32* homes(const Plan& plan) const { return homes_.data + plan.first_edge; }

  void set_targets(const u32* syndrome) const {
    constexpr u32 kSignBit = 8 * sizeof(Element) - 1;
    Element* __restrict gate = gates_.as<Element>();
    each_record<BlockRow>(job_.program, blocks_.rows, [&](const BlockRow checks) {
      each_vector(checks, [&](u32 first, u64 members) {
        const u64 ones =
            syndrome_bits(syndrome, checks.first_check + first * blocks_.stride, members);
        u8 is_one[sizeof(Vector)];
        unpack_vector(reinterpret_cast<const u8*>(&ones), is_one);
        for (u32 lane = 0; lane < kLanes; ++lane)
          gate[lane] = Element((gate[lane] & low_bits(kSignBit)) | is_one[lane] << kSignBit);
        gate += kLanes;
      });
    });
  }

 private:
  // Of the lists, so far.
  struct Ends {
    u32 edge;
    u32 *target, *head;
    Values *gate, *wrapped;
  };

  const BlockRow& row(u32 index) const {
    return read_record<BlockRow>(job_.program, blocks_.rows.at, index);
  }

  static Records spare_blocks(const BlockRow& checks) {
    const u32 others = checks.blocks.count - checks.spares;
    return {checks.blocks.at + others * u32(sizeof(Block) / 4), checks.spares};
  }

  static bool have_equal_gates(const Plan& a, const Plan& b) {
    return a.vectors == b.vectors &&
           !__builtin_memcmp(a.gates, b.gates, a.vectors * sizeof(Values));
  }

  // Has the number in the lanes whose bits are set, and else 0.
  static Values in_lanes(u64 lanes, int number) {
    Values values = Math::all(number);
    for (u64 others = ~lanes & ~0ull >> (64 - kLanes); others; others &= others - 1)
      values[__builtin_ctzll(others)] = 0;
    return values;
  }

  // Returns a bit for each lane of a vector, whose first check is this row of the matrix.
  GPULDPC_INLINE u64 syndrome_bits(const u32* syndrome, u32 check, u64 members) const {
    if (blocks_.stride == 1) return bits_from(syndrome, check) & members;
    u64 ones = 0;
    for (; members; members &= members - 1) {
      const u32 lane = __builtin_ctzll(members);
      ones |= u64(bit_in(syndrome, check + lane * blocks_.stride)) << lane;
    }
    return ones;
  }

  // Calls `work(first check, members)` for each of a row's vectors. Each begins with a member.
  template <class Work>
  GPULDPC_INLINE void each_vector(const BlockRow& checks, Work work) const {
    for (u32 first = 0; first < blocks_.size;) {
      const u64 bits = bits_from(job_.program + checks.members_at, first);
      if (bits & 1) work(first, bits & ~0ull >> (64 - kLanes));
      first += bits & 1 ? kLanes : bits ? __builtin_ctzll(bits) : 64;
    }
  }

  // A flooding round leaves each column in its own slot.
  template <class Work>
  GPULDPC_INLINE void each_block(Records blocks, Work work) const {
    each_record<Block>(job_.program, blocks, [&](Block block) GPULDPC_LAMBDA {
      if (job_.floods) block.slot = block.target = block.home, block.shift = block.home_shift;
      work(block);
    });
  }

  static u32 written_shift(const Block& block) {
    return block.target == block.slot ? block.shift : 0;
  }

  bool is_straight(const BlockRow& checks) const {
    u32 count = 0, shifts = 0;
    each_vector(checks, [&](u32, u64 members) { count += __builtin_popcountll(members); });
    each_block(checks.blocks, [&](const Block& block) { shifts |= written_shift(block); });
    return count == blocks_.size && !shifts && !checks.spares;
  }

  Plan list_row(const BlockRow& checks, Ends& ends) const {
    Plan plan{};
    const bool skips_spares = checks.spares && (job_.floods || checks.least_gap >= kLanes);
    plan.degree = checks.blocks.count, plan.spares = skips_spares ? 0 : checks.spares;
    plan.first_edge = ends.edge, plan.targets = ends.target, plan.heads = ends.head;
    plan.gates = ends.gate, plan.wrapped = ends.wrapped;
    plan.is_straight = is_straight(checks);

    each_vector(checks, [&](u32 first, u64 members) {
      ++plan.vectors;
      *ends.gate++ = in_lanes(members, job_.largest_size);
      each_block(checks.blocks, [&](const Block& block) {
        homes_.data[ends.edge] = sums_.place_of(block.home, block.home_shift, first);
        const u32 place = sums_.place_of(block.slot, block.shift, first);
        places_.data[ends.edge++] = place;
        if (plan.is_straight && first) return;
        *ends.target++ =
            skips_spares ? place : sums_.place_of(block.target, written_shift(block), first);
      });
    });
    each_block({checks.blocks.at, plan.degree - checks.spares}, [&](const Block& block) {
      if (block.has_mirror) plan.seams += list_seam(checks, block, plan.is_straight, ends);
    });
    return plan;
  }

  // Lists the column that a block writes, unless its head and its mirror stay as they are.
  bool list_seam(const BlockRow& checks, const Block& own, bool is_straight, Ends& ends) const {
    if (!is_straight) {
      u64 wrapped = 0;
      bool has_head = own.target != own.slot;
      const auto note = [&](const Block& block) {
        if (block.slot != own.target) return;
        each_vector(checks, [&](u32 first, u64 members) {
          const u32 at = sums_.place_of(0, block.shift, first);
          has_head |= at < kLanes;
          if (blocks_.size - at < kLanes) wrapped |= members >> (blocks_.size - at);
        });
      };
      note(own);
      each_block(spare_blocks(checks), note);
      if (!wrapped && !has_head) return false;
      *ends.wrapped++ = in_lanes(wrapped, -1);
    }
    *ends.head++ = sums_.place_of(own.target, 0, 0);
    return true;
  }

  const SoftJob& job_;
  const BlockProgram blocks_;
  const BlockSums<Math>& sums_;
  const u32 most_vectors_;  // in a row
  const Buffer plans_, homes_, places_, targets_, heads_, wrapped_, gates_;
};

}  // namespace
}  // namespace gpuldpc
