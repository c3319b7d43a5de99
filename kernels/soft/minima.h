// What the rules of min-sum's family share: a check sends only two sizes. See soft/rule.h.
#pragma once

#include "soft/rule.h"

namespace gpuldpc {

// An edge's input, taken apart.
template <class Math>
struct Input {
  using Lanes = typename Math::Lanes;
  Lanes value, signs, size;

  static GPULDPC_INLINE Input of(Lanes value) {
    const Lanes signs = Math::signs(value);
    return {value, signs, Math::magnitude(value, signs)};
  }

  // Takes the value apart anew, where there are no registers for the parts of all inputs. A
  // compiler would see through the plain way, and keep them after all.
  GPULDPC_INLINE Input again([[maybe_unused]] Lanes any_signs) const {
    if constexpr (sizeof(Lanes) > sizeof(u32)) {
      return of(in_register(value));
    } else {
      // A GPU's assembler even sees through `in_register`.
      const Lanes own_signs = Math::signs(value ^ any_signs) ^ any_signs;
      return {value, own_signs, Math::magnitude(value, own_signs)};
    }
  }
};

// What one check has to say. An edge whose input has the `least` size gets `for_least`.
template <class Math>
struct Minima {
  using Lanes = typename Math::Lanes;
  Lanes least, usual, for_least, turn;

  GPULDPC_INLINE Lanes message_for(const Input<Math>& input) const {
    const Lanes size = Math::where_equal(input.size, least, for_least, usual);
    if constexpr (Math::kSaturates) {
      return Math::kept_message(input.value, input.signs, input.size, size);
    } else {
      return Math::with_sign(size, input.value, turn);
    }
  }
};

// Sends each edge the smallest size among the others, or `largest`, once `shaped` has changed both.
// Returns the signs of the check's parity before the update.
template <u32 kDegree, class Math, class Check, class Lanes, class Shape>
GPULDPC_INLINE Lanes send_minima(const Check& check, Lanes largest, Shape shaped) {
  // At an unknown degree the check keeps the inputs, or works them out again.
  Input<Math> inputs[kDegree ? kDegree : 1];
  Lanes parity = check.target(), least = largest, second = largest;
  each_edge<kDegree>(check.degree(), [&](u32 edge) GPULDPC_LAMBDA {
    const Input<Math> input = inputs[kDegree ? edge : 0] = Input<Math>::of(check.input(edge));
    if constexpr (kDegree == 0) check.hold(edge, input.value);
    parity ^= input.signs;
    // A vector takes a long check's sizes in pairs, which halves the chain that it waits for.
    constexpr bool kPairs = kDegree > 5 && sizeof(Lanes) > sizeof(u32);
    if (kPairs && edge % 2 == 0 && edge + 1 < kDegree) return;
    Lanes size = input.size;
    if (kPairs && edge % 2) {
      second = Math::smaller(second, Math::larger(size, inputs[edge - 1].size));
      size = Math::smaller(size, inputs[edge - 1].size);
    }
    const bool is_first = kDegree && edge == kPairs;  // which cannot lower the second
    if (!is_first) second = Math::smaller(second, Math::larger(least, size));
    least = Math::smaller(least, size);
  });
  Minima<Math> minima{least, least, second, Math::turn_by(parity)};
  shaped(minima.usual, minima.for_least, minima.turn);
  each_edge<kDegree>(check.degree(), [&](u32 edge) GPULDPC_LAMBDA {
    Input<Math> input = kDegree ? inputs[kDegree ? edge : 0] : Input<Math>::of(check.held(edge));
    if constexpr (kDegree > Math::kHighestHeldDegree) input = input.again(minima.turn);
    if constexpr (Math::kKeepsMinima) {
      check.send(edge, input.value, minima, input);
    } else {
      check.send(edge, input.value, minima.message_for(input));
    }
  });
  if constexpr (Math::kKeepsMinima) check.keep(minima);
  return parity;
}

// The same for a low degree, at which it is less work to take the minima before and after each
// edge. `message(size, input, turn)` makes an edge's message from the smallest size among the
// others.
template <u32 kDegree, class Math, class Check, class Lanes, class Message>
GPULDPC_INLINE Lanes send_by_chains(const Check& check, Lanes largest, Message message) {
  Input<Math> inputs[kDegree];
  Lanes before[kDegree], parity = check.target();
  each_edge<kDegree>(kDegree, [&](u32 edge) GPULDPC_LAMBDA {
    inputs[edge] = Input<Math>::of(check.input(edge));
    parity ^= inputs[edge].signs;
    before[edge] = edge ? Math::smaller(before[edge - 1], inputs[edge - 1].size) : largest;
  });
  const Lanes turn = Math::turn_by(parity);
  Lanes after = largest;
  each_edge<kDegree>(kDegree, [&](u32 done) GPULDPC_LAMBDA {
    const u32 edge = kDegree - 1 - done;
    const Lanes least = edge == kDegree - 1 ? before[edge]
                        : edge == 0         ? after
                                            : Math::smaller(before[edge], after);
    after = Math::smaller(after, inputs[edge].size);
    check.send(edge, inputs[edge].value, message(least, inputs[edge], turn));
  });
  return parity;
}

}  // namespace gpuldpc
