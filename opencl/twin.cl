// The twin network's loss and weight gradient. OpenCL C 1.2, single precision, no atomics.
//
// A work-group takes TILE samples at a time through every pass, and sums their gradient into a
// share of its own. Matrices hold one sample a row, and neighbouring work-items take neighbouring
// neurons, so that reads are coalesced. `src/nn/twin/cpu.rs` has the same steps in the same order.
//
// The host defines:
//   LANES             floats to a vector: 1 on a GPU, the SIMD width on a CPU
//   GROUP             work-items to a group
//   TILE, ROWS        samples to a tile, and rows that one work-item sums at once
//   INPUTS, OUTPUTS   the network's own sizes, with DEPTH
//   IN, WIDTH, OUT    its sizes, padded with zero weights to multiples of LANES and ROWS
//   JACOBIAN, SLOPES  the kind of differential label, and how many each output has
//   BATCH, STRIDE     samples to a batch, and floats to a sample
//   SCRATCH           floats of working memory to a group; LOCAL_SCRATCH if they fit on the chip

#define JOIN_(a, b) a##b
#define JOIN(a, b) JOIN_(a, b)
#if LANES == 1
typedef float vec;
#define LOAD(p) (*(p))
#define STORE(v, p) (*(p) = (v))
#else
typedef JOIN(float, LANES) vec;
#define LOAD(p) JOIN(vload, LANES)(0, p)
#define STORE(v, p) JOIN(vstore, LANES)(v, 0, p)
#endif

#if LOCAL_SCRATCH
#define SPACE __local
#else
#define SPACE __global
#endif
// Scratch, weights and shares are aligned to whole vectors. Samples are not, and go through LOAD.
#define AT(p) (*(SPACE vec *)(p))
#define GLOBAL_AT(p) (*(__global vec *)(p))

#if GROUP == 1
#define ITEM 0
#define SYNC()
#else
#define ITEM ((int)get_local_id(0))
#define SYNC() barrier(CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE)
#endif

#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("unroll")

// Runs the body for each row r, and each column c at which a vector starts. OpenCL 1.2 has no
// variadic macros, so that a body may have no comma outside parentheses.
#define EACH(rows, columns, body)                                                    \
    for (int cell = ITEM; cell < (rows) * ((columns) / LANES); cell += GROUP) {      \
        const int r = cell / ((columns) / LANES), c = cell % ((columns) / LANES) * LANES; \
        body                                                                         \
    }                                                                                \
    SYNC()

// The vectors of a row that one work-item sums at once.
#define SPAN(columns) (LANES == 1 ? 1 : (columns) / LANES % 2 == 0 ? 2 : (columns) / LANES % 3 == 0 ? 3 : 1)

// A matrix product. Runs the body as EACH does, with sum = Σ over k < inner of left · right, where
// `left` is a number that depends on r and k, and `right` a vector that depends on k and c.
#define PRODUCT(rows, columns, inner, left, right, body)                             \
    for (int block = ITEM; block < (rows) / ROWS * ((columns) / LANES / SPAN(columns)); block += GROUP) { \
        const int across = (columns) / LANES / SPAN(columns);                        \
        const int r0 = block / across * ROWS, c0 = block % across * SPAN(columns) * LANES; \
        vec sums[ROWS][SPAN(columns)];                                               \
        UNROLL for (int i = 0; i < ROWS; i++)                                        \
            UNROLL for (int j = 0; j < SPAN(columns); j++) sums[i][j] = 0.0f;        \
        _Pragma("unroll 2") for (long k = 0; k < (inner); k++) {                     \
            UNROLL for (int i = 0; i < ROWS; i++)                                    \
                UNROLL for (int j = 0; j < SPAN(columns); j++) {                     \
                    const long r = (long)r0 + i, c = (long)c0 + j * LANES;           \
                    sums[i][j] += (left) * (right);                                  \
                }                                                                    \
        }                                                                            \
        UNROLL for (int i = 0; i < ROWS; i++)                                        \
            UNROLL for (int j = 0; j < SPAN(columns); j++) {                         \
                const long r = (long)r0 + i, c = (long)c0 + j * LANES;               \
                const vec sum = sums[i][j];                                          \
                body                                                                 \
            }                                                                        \
    }                                                                                \
    SYNC()

// Weights: for each layer a row of biases, then a row for each input. From WEIGHTS on they stand
// again, transposed. A share is laid out as the first copy, but for its transposed output layer,
// and ends with the group's loss, in room for each work-item's part of it.
#define LAYER(l) ((l) == 0 ? 0 : (IN + 1) * WIDTH + ((l) - 1) * (WIDTH + 1) * WIDTH)
#define WEIGHTS (LAYER(DEPTH) + (WIDTH + 1) * OUT)
#define SHARE (WEIGHTS + GROUP * LANES)

// Scratch: these matrices for each hidden layer, then those of the inputs and outputs.
enum { ACTIVE, SLOPE, CURVATURE, DELTA, BEND, TANGENT, SECOND_ORDER, MATRICES };
#define HIDDEN(l, matrix) (scratch + ((l) * MATRICES + (matrix)) * TILE * WIDTH)

// 1 for the lanes before `count`, 0 for the rest.
INLINE vec first_lanes(int count) {
    float lanes[LANES];
    UNROLL for (int k = 0; k < LANES; k++) lanes[k] = k < count;
    return LOAD(lanes);
}

INLINE float lane_sum(vec v) {
#if LANES == 16
    const float8 eight = v.lo + v.hi;
    return dot(eight.lo + eight.hi, (float4)1.0f);
#elif LANES == 8
    return dot(v.lo + v.hi, (float4)1.0f);
#else
    return dot(v, (vec)1.0f);
#endif
}

// The activation ½z(1 + z/√(z² + 2)), with its first and second derivative.
INLINE void activate(SPACE float *scratch, int l) {
    EACH(TILE, WIDTH, {
        const int at = r * WIDTH + c;
        const vec z = AT(HIDDEN(l, ACTIVE) + at);
        const vec root = 1.0f / sqrt(z * z + 2.0f);
        const vec ratio = z * root;
        const vec square = root * root;
        AT(HIDDEN(l, ACTIVE) + at) = 0.5f * (z + z * ratio);
        AT(HIDDEN(l, SLOPE) + at) = 0.5f + ratio * (0.5f + square);
        AT(HIDDEN(l, CURVATURE) + at) = root * square * (2.0f - 3.0f * ratio * ratio);
        AT(HIDDEN(l, SECOND_ORDER) + at) = 0.0f;
    });
}

// The first layer differs in size from the rest, and sizes must be constants. So each step that
// takes a layer's inputs is a macro, and is expanded for the first layer and for the others.
#define FORWARD(l, from, stride, count)                                              \
    PRODUCT(TILE, WIDTH, count, (from)[r * (stride) + k],                            \
            GLOBAL_AT(weights + LAYER(l) + (k + 1) * WIDTH + c),                     \
            AT(HIDDEN(l, ACTIVE) + r * WIDTH + c) = sum + GLOBAL_AT(weights + LAYER(l) + c);); \
    activate(scratch, l)

#define BACK(l, from, stride, body)                                                  \
    PRODUCT(TILE, stride, WIDTH, (from)[r * WIDTH + k],                              \
            GLOBAL_AT(weights + WEIGHTS + LAYER(l) + WIDTH + k * (stride) + c), body)

#define ADD_TO_GRADIENT(l, from, stride, by)                                         \
    PRODUCT(stride, WIDTH, TILE, (from)[k * (stride) + r], AT((by) + k * WIDTH + c), \
            GLOBAL_AT(share + LAYER(l) + (r + 1) * WIDTH + c) += sum;)

// The twin ran backwards, so that its own adjoint runs forwards.
#define TWIN_ADJOINT(l, from, stride, count)                                         \
    ADD_TO_GRADIENT(l, from, stride, HIDDEN(l, DELTA));                              \
    PRODUCT(TILE, WIDTH, count, (from)[r * (stride) + k],                            \
            GLOBAL_AT(weights + LAYER(l) + (k + 1) * WIDTH + c), {                   \
        const long at = r * WIDTH + c;                                               \
        AT(HIDDEN(l, SECOND_ORDER) + at) += sum * AT(HIDDEN(l, BEND) + at);          \
        AT(HIDDEN(l, TANGENT) + at) = sum * AT(HIDDEN(l, SLOPE) + at);               \
    })

// Keeps an output's derivative to layer l's activations, as the twin's adjoint will need it.
INLINE void keep_adjoint(SPACE float *scratch, int l, long at, vec adjoint) {
    AT(HIDDEN(l, DELTA) + at) = adjoint * AT(HIDDEN(l, SLOPE) + at);
    AT(HIDDEN(l, BEND) + at) = adjoint * AT(HIDDEN(l, CURVATURE) + at);
}

// Adds the loss's derivative through layer l's activations to that through their slopes.
INLINE void add_first_order(SPACE float *scratch, int l, long at, vec adjoint) {
    AT(HIDDEN(l, SECOND_ORDER) + at) += adjoint * AT(HIDDEN(l, SLOPE) + at);
}

INLINE void add_column_sums(__global float *to, SPACE float *matrix, int columns) {
    EACH(1, columns, {
        vec sum = 0.0f;
        for (int k = 0; k < TILE; k++) sum += AT(matrix + k * columns + c);
        GLOBAL_AT(to + c) += sum;
    });
}

// Leaves the sum of all work-items' parts in parts[0]. It adds them pair by pair, in a fixed order.
INLINE void sum_over_group(float part, __global float *parts) {
    parts[ITEM] = part;
    for (int gap = 1; gap < GROUP; gap *= 2) {
        SYNC();
        if (ITEM % (2 * gap) == 0 && ITEM + gap < GROUP) parts[ITEM] += parts[ITEM + gap];
    }
}

// A sample: its weight, inputs, values, directions and slopes. Past the end of the batch the last
// sample stands in, with no weight.
#define SAMPLE(r) (samples + (long)min(first + (int)(r), BATCH - 1) * STRIDE)
#define WEIGHT(r) (first + (r) < BATCH ? SAMPLE(r)[0] * (1.0f / BATCH) : 0.0f)
#define VALUES (1 + INPUTS)
#define DIRECTIONS (VALUES + OUTPUTS)
#define LABELS (DIRECTIONS + (JACOBIAN ? 0 : SLOPES * INPUTS))
// `importance` holds that of the values, then of each output's slopes, padded with zeros.
#define SLOPE_IMPORTANCE(o) (importance + OUT + (o) * (JACOBIAN ? IN : SLOPES))

// Work-items hand data to each other through `shares` and `spill`, which so may not be `restrict`.
__kernel __attribute__((reqd_work_group_size(GROUP, 1, 1)))
void twin(__global const float *restrict data, ulong offset, __global float *restrict weights,
          __global float *restrict importance, __global float *shares, __global float *spill) {
#if LOCAL_SCRATCH
    __local vec memory[SCRATCH / LANES];
    __local float *scratch = (__local float *)memory;
#else
    __global float *scratch = spill + get_group_id(0) * SCRATCH;
#endif
    SPACE float *inputs = HIDDEN(DEPTH, 0), *gradient = inputs + TILE * IN;
    SPACE float *values = gradient + TILE * IN, *misses = values + TILE * OUT;
    __global const float *samples = data + offset;
    __global float *share = shares + get_group_id(0) * SHARE;
    __global float *by_output = weights + WEIGHTS + LAYER(DEPTH) + OUT;
    __global float *output_share = share + LAYER(DEPTH) + OUT;
    EACH(1, WEIGHTS, GLOBAL_AT(share + c) = 0.0f;);
    vec loss = 0.0f;

    for (int first = get_group_id(0) * TILE; first < BATCH; first += get_num_groups(0) * TILE) {
        EACH(TILE, IN, AT(inputs + r * IN + c) = LOAD(SAMPLE(r) + 1 + c) * first_lanes(INPUTS - c););
        FORWARD(0, inputs, IN, INPUTS);
        for (int l = 1; l < DEPTH; l++) {
            FORWARD(l, HIDDEN(l - 1, ACTIVE), WIDTH, WIDTH);
        }
        // `values` ends up as the loss's derivative to them.
        PRODUCT(TILE, OUT, WIDTH, HIDDEN(DEPTH - 1, ACTIVE)[r * WIDTH + k],
                GLOBAL_AT(weights + LAYER(DEPTH) + (k + 1) * OUT + c), {
            const vec miss = sum + GLOBAL_AT(weights + LAYER(DEPTH) + c) - LOAD(SAMPLE(r) + VALUES + c);
            const vec weighted = WEIGHT(r) * GLOBAL_AT(importance + c) * miss;
            loss += weighted * miss;
            AT(values + r * OUT + c) = 2.0f * weighted;
        });

        for (int o = 0; o < (SLOPES > 0 ? OUTPUTS : 0); o++) {
            EACH(TILE, WIDTH,
                 keep_adjoint(scratch, DEPTH - 1, r * WIDTH + c, GLOBAL_AT(by_output + o * WIDTH + c)););
            for (int l = DEPTH - 1; l > 0; l--) {
                BACK(l, HIDDEN(l, DELTA), WIDTH, keep_adjoint(scratch, l - 1, r * WIDTH + c, sum););
            }
            // `gradient` ends up as the loss's derivative to this output's gradient.
#if JACOBIAN
            BACK(0, HIDDEN(0, DELTA), IN, {
                const vec miss = sum - LOAD(SAMPLE(r) + LABELS + o * INPUTS + c);
                const vec weighted = WEIGHT(r) * GLOBAL_AT(SLOPE_IMPORTANCE(o) + c) * miss;
                loss += weighted * miss;
                AT(gradient + r * IN + c) = 2.0f * weighted;
            });
#elif SLOPES > 0
            BACK(0, HIDDEN(0, DELTA), IN, AT(gradient + r * IN + c) = sum;);
            for (int cell = ITEM; cell < TILE * SLOPES; cell += GROUP) {
                const int r = cell / SLOPES, k = cell % SLOPES;
                vec along = 0.0f;
                for (int c = 0; c < IN; c += LANES)
                    along += AT(gradient + r * IN + c) * LOAD(SAMPLE(r) + DIRECTIONS + k * INPUTS + c);
                const float miss = lane_sum(along) - SAMPLE(r)[LABELS + o * SLOPES + k];
                const float weighted = WEIGHT(r) * SLOPE_IMPORTANCE(o)[k] * miss;
                loss += weighted * miss / LANES;
                misses[cell] = 2.0f * weighted;
            }
            SYNC();
            EACH(TILE, IN, {
                vec sum = 0.0f;
                for (int k = 0; k < SLOPES; k++)
                    sum += misses[r * SLOPES + k] * LOAD(SAMPLE(r) + DIRECTIONS + k * INPUTS + c);
                AT(gradient + r * IN + c) = sum * first_lanes(INPUTS - c);
            });
#endif
            TWIN_ADJOINT(0, gradient, IN, INPUTS);
            for (int l = 1; l < DEPTH; l++) {
                TWIN_ADJOINT(l, HIDDEN(l - 1, TANGENT), WIDTH, WIDTH);
            }
            add_column_sums(output_share + o * WIDTH, HIDDEN(DEPTH - 1, TANGENT), WIDTH);
        }

        add_column_sums(share + LAYER(DEPTH), values, OUT);
        EACH(OUTPUTS, WIDTH, {
            vec sum = 0.0f;
            for (int k = 0; k < TILE; k++) sum += values[k * OUT + r] * AT(HIDDEN(DEPTH - 1, ACTIVE) + k * WIDTH + c);
            GLOBAL_AT(output_share + r * WIDTH + c) += sum;
        });
        PRODUCT(TILE, WIDTH, OUTPUTS, values[r * OUT + k], GLOBAL_AT(by_output + k * WIDTH + c),
                add_first_order(scratch, DEPTH - 1, r * WIDTH + c, sum););
        for (int l = DEPTH - 1; l > 0; l--) {
            add_column_sums(share + LAYER(l), HIDDEN(l, SECOND_ORDER), WIDTH);
            ADD_TO_GRADIENT(l, HIDDEN(l - 1, ACTIVE), WIDTH, HIDDEN(l, SECOND_ORDER));
            BACK(l, HIDDEN(l, SECOND_ORDER), WIDTH, add_first_order(scratch, l - 1, r * WIDTH + c, sum););
        }
        add_column_sums(share, HIDDEN(0, SECOND_ORDER), WIDTH);
        ADD_TO_GRADIENT(0, inputs, IN, HIDDEN(0, SECOND_ORDER));
    }
    sum_over_group(lane_sum(loss), share + WEIGHTS);
}
