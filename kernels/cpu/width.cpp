// The engine at one vector width. This file is compiled once for each instruction set.
#include "across_frames.h"
#include "along_circulants.h"
#include "tile_work.h"

namespace gpuldpc {
namespace {

template <class Decoding>
void work(const Job& job, Worker& worker) {
  if constexpr (Decoding::kIsSoft) {
    if (job.soft.along_blocks) return AlongCirculants<Decoding>(job, worker).run();
    AcrossFrames<Decoding>(job, worker).run();
  } else {
    if constexpr (Decoding::kTakesLiftedTiles) {
      if (job.lifted) return TileWork<true, Decoding>(job, worker).run();
    }
    TileWork<false, Decoding>(job, worker).run();
  }
}

template <class... Decodings>
Work find_among(DecoderList<Decodings...>, const char* name) {
  Work found = nullptr;
  ((found = __builtin_strcmp(name, Decodings::kName) ? found : work<Decodings>), ...);
  return found;
}

Work find_work(const char* decoder) {
  return __builtin_strcmp(decoder, "gaussian") ? find_among(AllDecoders(), decoder)
                                               : transmit_gaussian;
}

}  // namespace

#if defined(__AVX512BW__)
const Width kAvx512{"avx512", kColumns, find_work};
#elif defined(__AVX2__)
const Width kAvx2{"avx2", kColumns, find_work};
#else
const Width kBaseline{"baseline", kColumns, find_work};
#endif

}  // namespace gpuldpc
