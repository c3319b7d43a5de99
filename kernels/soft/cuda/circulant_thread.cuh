// One thread's checks in a quasi-cyclic code: the same one of every block row.
// gpuldpc/_backends/cuda/circulants.py defines the base graph and the other constants.
//
// The first edges keep their messages in registers. The others keep them four by four: as many as
// fit in shared memory, and the rest in global memory.
#pragma once

#include "soft/cuda/block.cuh"
#include "soft/cuda/box_rules.cuh"

namespace gpuldpc {

struct BaseEdge {
  u32 first_cell;  // of its block column's sums
  u32 shift;
  bool is_wide;    // whether a value of that column may be 13,312 or more in size
  bool is_ragged;  // whether some checks lack it, as where the code is shortened
};

struct BaseRow {
  u32 first_edge, end;
  bool ends_layer;
};

// For each block row and thread.
struct RowCheck {
  u32 edges;  // a bit for each that it has
  u32 number;
};

constexpr BaseEdge kEdges[] = {GPULDPC_EDGES};
constexpr BaseRow kRows[] = {GPULDPC_ROWS};
constexpr u32 kSize = GPULDPC_SIZE, kRowCount = sizeof kRows / sizeof(BaseRow);
constexpr u32 kHeld = GPULDPC_HELD_EDGES, kNearFours = GPULDPC_NEAR_FOURS;
constexpr u32 kEdgeCount = kRows[kRowCount - 1].end;

template <u32... kNumbers>
struct Numbers {};

// Those from 0 to kEnd - 1.
template <u32 kEnd, u32... kLater>
struct NumbersBelow : NumbersBelow<kEnd - 1, kEnd - 1, kLater...> {};
template <u32... kAll>
struct NumbersBelow<0, kAll...> : Numbers<kAll...> {};

// Calls `work` with each number as a type. Only rows are worth that: with a function for each edge,
// the largest codes would compile for a second longer.
template <class Work, u32... kNumbers>
GPULDPC_INLINE void each_constant(Numbers<kNumbers...>, const Work& work) {
  (work(Degree<kNumbers>()), ...);
}

// Small blocks have so few shifts that each gets a register for its address.
constexpr bool kHoldsAddresses = kSize <= kWarp;

// Whether check z's edge with this shift wraps around in its block.
GPULDPC_INLINE bool wraps(u32 z, u32 shift) { return shift && z >= kSize - shift; }

// One thread's part in a round or a test.
class CirculantThread {
 public:
  using Rule = BoxRule<Math>;

  // A compiler that knew `z` to be the same in all rounds might hold every address in a register.
  GPULDPC_INLINE CirculantThread(const SoftBlock& block, const u32* addresses, u32 now)
      : block_(block),
        rule_(block.job),
        addresses_(addresses),
        z_(threadIdx.x + (now & block.job.nought)),
        place_(shared_at(in_register(shared_address(4 * z_)))) {}

  GPULDPC_INLINE void play(u32 (&held)[kHeld], u32 kept) const {
    u32 messages[kEdgeCount + 3] = {};
    GPULDPC_UNROLL
    for (u32 edge = 0; edge != kHeld; ++edge) messages[edge] = held[edge];
    each_constant(NumbersBelow<kRowCount>(), [&](auto number) {
      constexpr u32 kNumber = decltype(number)::kKnown;
      constexpr BaseRow kRow = kRows[kNumber], kNext = kRows[kNumber + (kNumber + 1 < kRowCount)];
      if (has_checks()) {
        // Global memory is asked a row ahead.
        constexpr u32 kFirst = fours_before(kRow.first_edge), kEnd = fours_before(kRow.end);
        load_fours<kFirst, (int(kEnd) < int(kNearFours) ? kEnd : kNearFours)>(messages);
        constexpr u32 kAsked = kNumber ? kEnd : 0;
        load_fours<(int(kAsked) > int(kNearFours) ? kAsked : kNearFours), fours_before(kNext.end)>(
            messages);
        play_row<kRow.end - kRow.first_edge>(kNumber, kRow.first_edge, messages, kept);
        constexpr u32 kWhole = kRow.end == kEdgeCount ? kEnd : whole_fours_before(kRow.end);
        store_fours<whole_fours_before(kRow.first_edge), kWhole>(messages);
      }
      if constexpr (kRow.ends_layer) block_.barrier();  // its messages have reached their bits
    });
    GPULDPC_UNROLL
    for (u32 edge = 0; edge != kHeld; ++edge) held[edge] = messages[edge];
  }

  // Has the sign bit of each lane in which one of the first rows' checks is unsatisfied.
  GPULDPC_INLINE u32 first_signs() const {
    u32 signs = 0;
    if (!has_checks()) return 0;
    each_constant(NumbersBelow<GPULDPC_TESTED_ROWS>(), [&](auto number) {
      constexpr u32 kNumber = decltype(number)::kKnown;
      constexpr BaseRow kRow = kRows[kNumber];
      u32 parity = GPULDPC_HAS_TARGETS && check_of(kNumber).edges ? target_of(kNumber) : 0;
      each_edge<kRow.end - kRow.first_edge>(0, [&](u32 place) {
        const BaseEdge edge = kEdges[kRow.first_edge + place];
        if (has_edge(kNumber, edge, place)) parity ^= Math::sign_bits(sums_of(edge));
      });
      signs |= parity;
    });
    return signs;
  }

  // Has the sign bit of each lane in which some sum is not positive.
  GPULDPC_INLINE u32 doubts() const {
    u32 signs = 0;
    if (!has_checks()) return 0;
    GPULDPC_UNROLL
    for (u32 column = 0; column != GPULDPC_COLUMNS; ++column)
      signs |= Math::signs_below_one(sums_of({GPULDPC_FIRST_SUM + kSize * column}));
    return signs;
  }

 private:
  // Of the fours in memory, those that begin before an edge, and those that end before it.
  static GPULDPC_INLINE constexpr u32 fours_before(u32 edge) {
    return whole_fours_before(edge + 3);
  }
  static GPULDPC_INLINE constexpr u32 whole_fours_before(u32 edge) {
    return edge > kHeld ? (edge - kHeld) / 4 : 0;
  }

  // In bytes and without the box it is a branch even if all have. Or the assembler would put off
  // each row's messages to the end of the round, and run out of registers.
  GPULDPC_INLINE bool has_checks() const {
    return (kSize % kWarp == 0 && !Math::kSaturates && Halves::kHasBox) || z_ < kSize;
  }

  GPULDPC_INLINE const RowCheck& check_of(u32 row) const {
    return read_record<RowCheck>(block_.job.program, block_.program.row_checks_at,
                                 row * kSize + z_);
  }

  GPULDPC_INLINE bool has_edge(u32 row, BaseEdge edge, u32 place) const {
    return !edge.is_ragged || check_of(row).edges >> place & 1;
  }

  // A thread that has no check in this row gets that of some other.
  GPULDPC_INLINE u32 target_of(u32 row) const {
    if (!GPULDPC_HAS_TARGETS) return 0;
    return block_.far_cells()[block_.job.targets_cell + check_of(row).number];
  }

  GPULDPC_INLINE u32& sums_of(BaseEdge edge) const {
    const u32 shift = edge.shift;
    if (edge.first_cell >= GPULDPC_NEAR_CELLS && !GPULDPC_SHARED_MESSAGES)
      return (block_.own + (shift ? (z_ + shift) % kSize : z_))[edge.first_cell];
    if (kHoldsAddresses) return shared_at(addresses_[shift])[edge.first_cell];
    return (wraps(z_, shift) ? place_ - kSize : place_)[edge.first_cell + shift];
  }

  GPULDPC_INLINE uint4& four_at(u32 four) const {
    u32* const near = shared_words + block_.job.near_messages_cell;
    if (int(four) < int(kNearFours)) return (reinterpret_cast<uint4*>(near) + z_)[four * kSize];
    uint4* const far = reinterpret_cast<uint4*>(block_.own + block_.job.messages_cell);
    return (far + z_)[(four - kNearFours) * kSize];
  }

  template <u32 kFirst, u32 kEnd>
  GPULDPC_INLINE void load_fours(u32* messages) const {
    GPULDPC_UNROLL
    for (int four = kFirst; four < int(kEnd); ++four) {
      const uint4 words = four_at(four);
      u32* const own = messages + kHeld + 4 * four;
      own[0] = words.x, own[1] = words.y, own[2] = words.z, own[3] = words.w;
    }
  }

  template <u32 kFirst, u32 kEnd>
  GPULDPC_INLINE void store_fours(const u32* messages) const {
    GPULDPC_UNROLL
    for (int four = kFirst; four < int(kEnd); ++four) {
      const u32* const own = messages + kHeld + 4 * four;
      four_at(four) = {own[0], own[1], own[2], own[3]};
    }
  }

  template <u32 kDegree>
  GPULDPC_INLINE void play_row(u32 row, u32 first, u32* messages, u32 kept) const {
    u32 values[kDegree], operands[kDegree];
    each_edge<kDegree>(0, [&](u32 place) {
      const BaseEdge edge = kEdges[first + place];
      u32 message = messages[first + place];
      if (first + place >= kHeld) message = PairMath::blend(kept, message, Rule::kNoMessage);
      const u32 value = values[place] = rule_.value(sums_of(edge), message);
      const u32 operand = rule_.operand(value, edge.is_wide);
      operands[place] = has_edge(row, edge, place) ? operand : rule_.largest;
    });
    box_others(operands, rule_.largest | (target_of(row) & kHalfSigns));
    each_edge<kDegree>(0, [&](u32 place) {
      const BaseEdge edge = kEdges[first + place];
      const u32 sums = rule_.answer(values[place], operands[place], messages[first + place]);
      if (has_edge(row, edge, place)) sums_of(edge) = sums;
    });
  }

  const SoftBlock& block_;
  const Rule rule_;
  const u32* const addresses_;
  const u32 z_;
  u32* const place_;
};

}  // namespace gpuldpc
