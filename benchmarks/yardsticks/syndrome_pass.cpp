// The least that a decoder has to do: one load and one XOR for each edge, on 512 frames that are
// already bit-sliced.
#include <cstdint>

// In the processor's own vectors: a compiler would take wider ones through the stack.
#if defined(__AVX512F__)
constexpr int kVectorBytes = 64;
#elif defined(__AVX2__)
constexpr int kVectorBytes = 32;
#else
constexpr int kVectorBytes = 16;
#endif

struct Slice {
  std::uint64_t __attribute__((vector_size(kVectorBytes))) parts[64 / kVectorBytes];

  void operator^=(const Slice& other) {
    for (int part = 0; part < 64 / kVectorBytes; ++part) parts[part] ^= other.parts[part];
  }
};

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
