// The list of flipping decoders. Each is a struct that is named like its kind in gpuldpc/_decoders:
//
//   kName                                  that name, by which the CPU engine finds it
//   kTakesLiftedTiles                      whether it also runs on lifted tiles
//   decode(team, job, step, first_round)   decodes one step, whose syndrome is complete
#pragma once

#include "flipping/gallager.h"
#include "flipping/gdbf.h"
#include "flipping/gen_flip.h"

namespace gpuldpc {

using FlippingDecoders = List<decoders::gen_flip, decoders::gdbf, decoders::gallager>;

}  // namespace gpuldpc
