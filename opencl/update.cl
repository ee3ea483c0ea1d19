// Between the host's plain list of COUNT weights and the padded layout of twin.cl, which comes
// before this file. One work-item takes one weight. `places` holds, for each, where it stands in
// the first copy, in the transposed copy and in a share.

INLINE void place(int k, float weight, __global const int *places, __global float *weights) {
    weights[places[k]] = weight;
    weights[places[COUNT + k]] = weight;
}

// Shares are summed in a fixed order, so that a run repeats bit for bit. Item COUNT sums the loss.
INLINE float reduce(int k, __global const int *places, __global const float *shares) {
    const int at = k < COUNT ? places[2 * COUNT + k] : WEIGHTS;
    float sum = 0.0f;
    for (int group = 0; group < GROUPS; group++) sum += shares[group * (long)SHARE + at];
    return sum;
}

__kernel void spread(__global const float *state, __global const int *places, __global float *weights) {
    const int k = get_global_id(0);
    if (k < COUNT) place(k, state[k], places, weights);
}

__kernel void gather(__global float *gradient, __global const int *places, __global const float *shares) {
    const int k = get_global_id(0);
    if (k <= COUNT) gradient[k] = reduce(k, places, shares);
}

// `state` holds the weights, both moments, and the sum of the losses so far.
__kernel void adam(float rate, __global float *state, __global const int *places,
                   __global const float *shares, __global float *weights) {
    const int k = get_global_id(0);
    if (k == COUNT) state[3 * COUNT] += reduce(k, places, shares);
    if (k >= COUNT) return;
    const float slope = reduce(k, places, shares);
    const float first = FIRST_DECAY * state[COUNT + k] + (1.0f - FIRST_DECAY) * slope;
    const float second = SECOND_DECAY * state[2 * COUNT + k] + (1.0f - SECOND_DECAY) * slope * slope;
    state[COUNT + k] = first;
    state[2 * COUNT + k] = second;
    state[k] -= rate * first / (sqrt(second) + EPSILON);
    place(k, state[k], places, weights);
}
