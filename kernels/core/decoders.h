// The list of decoders. Each is a struct that is named like its kind in gpuldpc/_decoders:
//
//   kName                     that name, by which the CPU engine finds it
//   kIsSoft                   then it has a Rule and a kUnrolledDegree; see soft.h. If not, it has:
//   kTakesLiftedTiles         whether it also runs on lifted tiles
//   decode(team, job, step, first_round)   decodes one step, whose syndrome is complete
#pragma once

#include "gallager.h"
#include "gdbf.h"
#include "gen_flip.h"
#include "min_sum.h"
#include "sum_product.h"

namespace gpuldpc {

template <class... Decoders>
struct DecoderList {};

using AllDecoders = DecoderList<decoders::gen_flip, decoders::gdbf, decoders::gallager,
                                decoders::min_sum, decoders::sum_product>;

}  // namespace gpuldpc
