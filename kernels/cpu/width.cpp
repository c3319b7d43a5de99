// The engine at one vector width. This file is compiled once for each instruction set.
#include "transpose.h"

// The shared algorithms come after the vector's operations, which they call.
#include "../core/tile.h"

namespace gpuldpc {
namespace {

template <bool kLifted, DecoderKind kDecoder>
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
      run_tile<kDecoder>(team, job, count, frame_in);
      if (job.output.data && job.output.bits) frames.store(shared_job.output);
      if (team.interrupted(job.rows)) return;
    }
  }
}

void work(const Job& job, Worker& worker) {
  if (job.lifted) return work_on_tiles<true, kGenFlip>(job, worker);
  if (job.decoder.kind == kGdbf) return work_on_tiles<false, kGdbf>(job, worker);
  if (job.decoder.kind == kGallager) return work_on_tiles<false, kGallager>(job, worker);
  work_on_tiles<false, kGenFlip>(job, worker);
}

}  // namespace

#if defined(__AVX512BW__)
const Width kAvx512{"avx512", kColumns, work};
#elif defined(__AVX2__)
const Width kAvx2{"avx2", kColumns, work};
#else
const Width kBaseline{"baseline", kColumns, work};
#endif

}  // namespace gpuldpc
