// The least that a decoder has to do: one load and one XOR for each edge, on 512 frames that are
// already bit-sliced.
#include <cstdint>

using Slice = std::uint64_t __attribute__((vector_size(64)));

struct RegularGraph {
  std::int64_t checks;
  std::int64_t check_degree;
  const std::int32_t* neighbours;
};

extern "C" void syndrome_passes(const RegularGraph* graphs, int graph_count, const Slice* bits,
                                Slice* parities, int passes) {
  while (passes--) {
    for (const RegularGraph* graph = graphs; graph != graphs + graph_count; ++graph) {
      const std::int32_t* neighbours = graph->neighbours;
      const int degree = graph->check_degree;
      for (Slice *parity = parities, *end = parities + graph->checks; parity != end; ++parity) {
        Slice sum{};
#pragma GCC unroll 8
        for (int edge = 0; edge < degree; ++edge) sum ^= bits[neighbours[edge]];
        *parity = sum;
        neighbours += degree;
      }
    }
  }
}
