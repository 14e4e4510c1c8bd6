# A search of a large map waits for memory, along a chain of five dependent reads per state. It
# knows the states that it will visit next, so it asks for the links of their chains in advance.

from cmdp_planner.model.graph_kernel cimport Edge, Graph, Index, Level

cdef extern from *:
    """
    /* Without the empty statement, GCC drops calls to a function that only prefetches. */
    #define cmdp_prefetch(address) do { __builtin_prefetch(address); __asm__(""); } while (0)
    """
    void prefetch "cmdp_prefetch" (const void *address) noexcept nogil

cdef inline void prefetch_ahead(
    Graph graph, const Index *coming, size_t count, const Level *wanted, bint chances
) noexcept nogil:
    """`coming` are the next `count` states. The search skips sources with `wanted` below 1."""
    cdef Index edge, action, outcome
    if graph.actions < 100000 or count <= 10:  # it fits in the cache, or comes too soon
        return
    prefetch(graph.edge_start + coming[10])
    for edge in range(3):
        prefetch(graph.edge + graph.edge_start[coming[8]] + 4 * edge)
    for edge in range(graph.edge_start[coming[6]], graph.edge_start[coming[6] + 1]):
        prefetch(graph.edge_action + graph.edge[edge].first)
        if chances:
            prefetch(graph.edge_chance + graph.edge[edge].first)
        prefetch(wanted + graph.edge[edge].source)
    for edge in range(graph.edge_start[coming[4]], graph.edge_start[coming[4] + 1]):
        if wanted[graph.edge[edge].source] > 0:
            action = graph.edge_action[graph.edge[edge].first]
            prefetch(graph.consumption + action)
            prefetch(graph.consumption + graph.edge_action[graph.edge[edge + 1].first - 1])
            prefetch(graph.outcome_start + action)
    for edge in range(graph.edge_start[coming[2]], graph.edge_start[coming[2] + 1]):
        if wanted[graph.edge[edge].source] > 0:
            outcome = graph.outcome_start[graph.edge_action[graph.edge[edge].first]]
            prefetch(graph.successor + outcome)
            if chances:
                prefetch(graph.probability + outcome)
                prefetch(graph.probability + outcome + 8)
