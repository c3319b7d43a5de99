// The engine at one vector width. This file is compiled once for each instruction set.
#include "transpose.h"

// The shared algorithms come after the vector's operations, which they call.
#include "../core/tile.h"

namespace gpuldpc {
namespace {

template <bool kLifted, class Decoding>
void work_on_tiles(const Job& shared_job, Worker& worker) {
  const Job job = shared_job;  // a copy, which the compiler knows that no store can change
  ThreadTeam<kLifted> team(worker);
  const u32 slots = tile_slots(team);
  for (FrameRange range; (range = claim_frames(worker)).count;) {
    for (u32 done = 0; done < range.count; done += slots) {
      const u32 count = smaller(range.count - done, slots);
      const FrameNumbers<kLifted> frame_in{job.listed, range.first + done};
      const TileFrames frames(team, worker, count, frame_in);
      for (const Frames& input : shared_job.inputs) {
        if (input.bits) frames.load(input);
      }
      run_tile<Decoding>(team, job, count, frame_in);
      if (job.output.data && job.output.bits) frames.store(shared_job.output);
      if (team.interrupted(job.rows)) return;
    }
  }
}

template <class Decoding>
void work(const Job& job, Worker& worker) {
  if constexpr (Decoding::kTakesLiftedTiles) {
    if (job.lifted) return work_on_tiles<true, Decoding>(job, worker);
  }
  work_on_tiles<false, Decoding>(job, worker);
}

template <class... Decodings>
Work find_among(DecoderList<Decodings...>, const char* name) {
  Work found = nullptr;
  ((found = __builtin_strcmp(name, Decodings::kName) ? found : work<Decodings>), ...);
  return found;
}

Work find_work(const char* decoder) { return find_among(AllDecoders(), decoder); }

}  // namespace

#if defined(__AVX512BW__)
const Width kAvx512{"avx512", kColumns, find_work};
#elif defined(__AVX2__)
const Width kAvx2{"avx2", kColumns, find_work};
#else
const Width kBaseline{"baseline", kColumns, find_work};
#endif

}  // namespace gpuldpc
