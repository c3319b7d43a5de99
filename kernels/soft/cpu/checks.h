// The inner loop of the soft decoders, for either layout.
#pragma once

#include "soft/cpu/byte_math.h"
#include "soft/rule.h"

namespace gpuldpc {
namespace {

// How many inputs of a check fit the registers.
constexpr u32 kHeldValues = kColumns == 16 ? 20 : 10;

// Keeps the word in a register of its own, where the compiler would gather several in a vector.
GPULDPC_INLINE u32 read_word(const u32* address) {
  u64 word = *address;
  asm("" : "+r"(word));
  if (word >> 32) __builtin_unreachable();  // so that it is not widened again
  return u32(word);
}

// Updates `count` vectors of checks of one degree, from `first` on. Beside what soft/rule.h asks
// for, a Check has `edges`, of which up to kHeldEdges are copied, and advance(degree) moves it to
// the next. With kHasLimit, its limit() is the largest size in each lane. Returns signs that are
// negative where a check was unsatisfied, unless it has a limit.
template <u32 kDegree, class Rule, class Check>
GPULDPC_INLINE auto update_checks(const Rule& shared_rule, const Check& first, u32 count) {
  Rule rule = shared_rule;
  Check check = first;
  const u32 degree = kDegree ? kDegree : check.degree();
  typename Rule::Lanes unsatisfied{};
  for (; count; --count, check.advance(degree)) {
    // Otherwise each edge is read twice, since for all the compiler knows a store changed it.
    Check held = check;
    u32 edges[kDegree ? kDegree : 1];
    if constexpr (kDegree > 0 && kDegree <= Check::kHeldEdges) {
      each_edge<kDegree>(
          degree, [&](u32 edge) GPULDPC_LAMBDA { edges[edge] = read_word(check.edges + edge); });
      held.edges = edges;
    }
    if constexpr (Check::kHasLimit) rule.largest = check.limit();
    const auto parity = rule.template update<kDegree>(held);
    if constexpr (!Check::kHasLimit) unsatisfied |= parity;
  }
  return unsatisfied;
}

// Calls `work` with the degree as a type if the rule has code of its own for it; see with_degree.
template <class Decoding, bool kFloods, class Rule, class Work>
GPULDPC_INLINE void with_degree_for(const Rule& rule, u32 degree, Work work) {
  // In 16 bits, loops for longer checks than the registers hold are no faster.
  constexpr u32 kMost = kFloods                     ? 8
                        : Decoding::kPrecision == 8 ? Decoding::kUnrolledDegree
                                                    : kHeldValues;
  constexpr u32 kUnrolled = smaller(Decoding::kUnrolledDegree, kMost);
  with_degree<kUnrolled>(rule.may_unroll() ? degree : 0, work);
}

template <u32 kDegree, class Rule, class Check>
GPULDPC_HOT_LOOP auto update_alone(const Rule& rule, const Check& first, u32 count) {
  return update_checks<kDegree>(rule, first, count);
}

// Does update_checks with the code that suits the degree.
template <class Decoding, bool kFloods, class Rule, class Check>
auto update_group(const Rule& rule, const Check& first, u32 count) {
  typename Rule::Lanes unsatisfied{};
  with_degree_for<Decoding, kFloods>(rule, first.degree(), [&](auto degree) GPULDPC_LAMBDA {
    unsatisfied = update_alone<decltype(degree)::kKnown>(rule, first, count);
  });
  return unsatisfied;
}

}  // namespace
}  // namespace gpuldpc
