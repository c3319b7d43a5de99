// Gradient-descent bit flipping, with momentum and probabilistic flips, in a sliced tile.
//
// Each round flips the bits that have their frame's highest score, and no score is stored. A member
// goes up through its bits and keeps its best score so far. For each bit it notes whether that
// falls short of the best, and whether it sets a new record. Then it goes back down: every bit that
// did not fall short has the final best score, until the last record is passed. gdbf_blocks.h does
// the same for whole blocks of bits.
#pragma once

#include "common/random.h"
#include "flipping/gdbf_scores.h"
#include "flipping/rounds.h"

namespace gpuldpc {

struct GPULDPC_MAY_ALIAS GdbfSettings {
  u64 coin_key;
  u64 coin_limit;  // a coin is heads if its draw is at most this
  u32 momentum_rounds;
  u32 score_planes;
  u32 plane_rows;  // the rows that hold one binary digit for every bit
  Scoring scoring;
};

// The spare rows; gpuldpc/_decoders/gdbf.py counts them. All up to `records` start as zeros.
struct GdbfLayout {
  u32 differs;  // for each bit: whether it differs from the received one
  u32 flipped;  // one row: the frames that flipped a bit in this round
  u32 best;     // each frame's highest score; twice, as odd and even rounds take turns
  u32 history;  // for each bit and each round of momentum: whether it flipped
  u32 records;  // for each bit: whether it set a record

  GPULDPC_INLINE GdbfLayout(const TileJob& job, const GdbfSettings& settings)
      : differs(job.spare_row),
        flipped(differs + settings.plane_rows),
        best(flipped + 1),
        history(best + 2 * kMaxScorePlanes),
        records(job.busy_row - settings.plane_rows) {}
};

// Scores a run with the binary momentum, in the quickest way that the settings allow.
template <u32 kDegree, u32 kPlanes, class Team, class Lanes>
GPULDPC_INLINE void score_of_degree(const Team& team, const TileJob& job, const Run& run,
                                    const GdbfRound<Team>& round, const u32* offsets,
                                    Number<Lanes, kPlanes>& best) {
  if constexpr (kPlanes == 4) {
    const Scoring scoring = job.settings.as<GdbfSettings>().scoring;
    if (scoring >= Scoring::kHalfAlpha && !round.remembered) {
      Number<Lanes, bit_width(kDegree)> unused{};  // a thread's only run has no rival
      return score_run<bit_width(kDegree), Scoring::kChecksAlone, kDegree>(team, job.program, run,
                                                                           round, offsets, unused);
    }
    if (scoring == Scoring::kHalfAlpha)
      return score_run<4, Scoring::kHalfAlpha, kDegree>(team, job.program, run, round, offsets,
                                                        best);
    if (scoring == Scoring::kWholeAlpha)
      return score_run<4, Scoring::kWholeAlpha, kDegree>(team, job.program, run, round, offsets,
                                                         best);
  }
  score_run<kPlanes, Scoring::kBinaryMomentum, kDegree>(team, job.program, run, round, offsets,
                                                        best);
}

// Scores every bit. Returns the busy lanes in which this member holds the frame's highest score.
template <u32 kPlanes, class Team, class Lanes>
GPULDPC_INLINE Lanes score_bits(const Team& team, const TileJob& job, Records runs,
                                const GdbfRound<Team>& round, u32 best_row, Lanes leads) {
  const auto& settings = job.settings.as<GdbfSettings>();
  Number<Lanes, kPlanes> best{};
  for (u32 index = 0; index < runs.count; ++index) {
    const u32* offsets = job.table + index * (settings.momentum_rounds + 1) * 2 * kPlanes;
    const Run& run = read_record<Run>(job.program, runs.at, index);
    if (kPlanes == kMaxScorePlanes || settings.scoring == Scoring::kAnyMomentum) {
      score_run<kPlanes, Scoring::kAnyMomentum, 0>(team, job.program, run, round, offsets, best);
    } else if (Team::kIsOneThread && run.degree == 3) {
      score_of_degree<3>(team, job, run, round, offsets, best);
    } else if (Team::kIsOneThread && run.degree == 4) {
      score_of_degree<4>(team, job, run, round, offsets, best);
    } else {
      score_run<kPlanes, Scoring::kBinaryMomentum, 0>(team, job.program, run, round, offsets, best);
    }
  }
  // The members compare their best scores digit by digit, from the highest.
  GPULDPC_UNROLL
  for (u32 higher = 0; higher < kPlanes; ++higher) {
    const u32 plane = kPlanes - 1 - higher;
    team.merge(team.row(best_row + plane), best.planes[plane] & leads);
    team.barrier();  // this plane of the highest score is known; and all bits are scored
    leads &= best.planes[plane] | ~*team.row(best_row + plane);
  }
  return leads;
}

// Picks the number of planes that the scores need.
template <class Team, class Lanes>
GPULDPC_INLINE Lanes score_all(const Team& team, const TileJob& job, Records runs,
                               const GdbfRound<Team>& round, u32 best_row, Lanes busy) {
  const u32 planes = job.settings.as<GdbfSettings>().score_planes;
  if (planes == 4) return score_bits<4>(team, job, runs, round, best_row, busy);
  if (planes == 6) return score_bits<6>(team, job, runs, round, best_row, busy);
  return score_bits<kMaxScorePlanes>(team, job, runs, round, best_row, busy);
}

// What a member knows on its way back down.
template <class Lanes>
struct Descent {
  Lanes leads;    // where bits that reach the best score may still come
  Lanes flipped;  // where this member has flipped a bit
};

// kDegree is as in score_run.
template <u32 kDegree, class Team, class Lanes>
GPULDPC_HOT_LOOP void flip_best_in_run(const Team team, const u32* program, const Run& run,
                                       const GdbfRound<Team>& shared_round, u64 coin_key,
                                       u64 coin_limit, Descent<Lanes>& descent) {
  const GdbfRound<Team> round = shared_round;
  const u32 degree = kDegree ? kDegree : run.degree;
  Lanes leads = descent.leads, flipped = descent.flipped;
  const auto reaches_best = [&](u32 bit, const u32*) GPULDPC_LAMBDA {
    Lanes* const noted = team.row(round.newest, bit);  // "falls short" becomes "flipped"
    const Lanes reaches = leads & ~*noted;
    *noted = reaches;
    leads &= ~*team.row(round.records, bit);
    return reaches;
  };
  const auto flip = [&](u32 bit, u32 place, const u32* edges, Lanes flips) GPULDPC_LAMBDA {
    if (coin_limit != ~0ull) {
      flips &= Lanes{} - u32(draw(coin_key, bit) <= coin_limit);
      *team.row(round.newest, place) = flips;
    }
    flipped |= flips;
    *team.row(round.differs, bit) ^= flips;
    toggle_checks(team, round.syndrome, edges, degree, flips);
  };
  if constexpr (kScoresInBlocks<Team>) {
    leads = descend_in_blocks(program, run, degree, round, leads, flip);
  } else {
    team.each_chosen_node_backward(program, run, degree, reaches_best,
                                   [&](u32 bit, const u32* edges, Lanes flips)
                                       GPULDPC_LAMBDA { flip(bit, bit, edges, flips); });
  }
  descent = {leads, flipped};
}

template <class Team, class... Rest>
GPULDPC_INLINE void flip_best(const Team& team, const u32* program, const Run& run,
                              Rest&&... rest) {
  if constexpr (kScoresInBlocks<Team>) {
    if (run.degree == 3) return flip_best_in_run<3>(team, program, run, rest...);
    if (run.degree == 4) return flip_best_in_run<4>(team, program, run, rest...);
  }
  flip_best_in_run<0>(team, program, run, rest...);
}

// Finds the rows of the round with this number.
template <class Team>
GPULDPC_INLINE GdbfRound<Team> gdbf_round(const Team& team, const TileJob& job, const Step& step,
                                          u32 number) {
  const auto& settings = job.settings.as<GdbfSettings>();
  const GdbfLayout layout(job, settings);
  const u32 plane_rows = settings.plane_rows, memory = settings.momentum_rounds;
  const u32 ring = memory ? memory : 1, remembered = smaller(number, memory);
  const auto plane = [&](u32 index)
                         GPULDPC_LAMBDA { return team.rows(layout.history + index * plane_rows); };
  return {team.rows(step.checks_row),
          team.rows(layout.differs),
          team.rows(layout.records),
          plane(0),
          plane(number % ring),
          plane((number + 2) % ring),
          plane((number + 1) % ring),
          plane_rows,
          ring * plane_rows,
          remembered,
          (number - remembered) % ring * plane_rows,
          step.bits.count ? read_record<Run>(job.program, step.bits.at).rows_at : 0};
}

namespace decoders {

struct gdbf {
  static constexpr const char* kName = "gdbf";
  static constexpr bool kTakesLiftedTiles = false;

  template <class Team>
  static GPULDPC_INLINE Stop decode(Team& team, const TileJob& job, const Step& step,
                                    u32 first_round) {
    using Lanes = typename Team::Lanes;
    const auto& settings = job.settings.as<GdbfSettings>();
    const GdbfLayout layout(job, settings);
    return until_satisfied(
        team, job, step, first_round, [&](u32 number, Lanes busy) GPULDPC_LAMBDA {
          const GdbfRound<Team> round = gdbf_round(team, job, step, number);
          const u32 best_row = layout.best + number % 2 * kMaxScorePlanes;
          const u32 next_best_row = layout.best + (number + 1) % 2 * kMaxScorePlanes;
          clear_rows(team, next_best_row, next_best_row + kMaxScorePlanes);

          Descent<Lanes> descent{score_all(team, job, step.bits, round, best_row, busy), Lanes{}};
          for (u32 index = step.bits.count; index--;) {
            flip_best(team, job.program, read_record<Run>(job.program, step.bits.at, index), round,
                      draw(settings.coin_key, number), settings.coin_limit, descent);
          }

          clear_rows(team, job.busy_row, job.busy_row + 1);
          team.merge(team.row(layout.flipped), descent.flipped);
          team.barrier();  // all flips have reached their checks
          count_round(team, job, layout.flipped);
        });
  }
};

}  // namespace decoders
}  // namespace gpuldpc
