/*! \file
    \brief The instruction sets that the kernel is compiled for; include before Highway
*/

#ifndef mixexp_vector_targets_hpp
#define mixexp_vector_targets_hpp

// Only these, whatever a later Highway adds: each costs a compilation of the kernel, and needs a
// name below. The vectors of SVE and RVV have no size, so they could not be members.
#define MIXEXP_VECTOR_TARGETS (HWY_SCALAR | HWY_EMU128 | HWY_SSE4 | HWY_AVX2 | HWY_AVX3 | HWY_NEON)
#define HWY_DISABLED_TARGETS (~MIXEXP_VECTOR_TARGETS)
// Keep the portable target even where the compiler's baseline has vectors.
#define HWY_COMPILE_ALL_ATTAINABLE

// Highway's namespaces are renamed, or the linker would merge what is not inlined with a user's
// copy, which may be of another version or for other instructions.
#define N_SCALAR MixExpScalar
#define N_EMU128 MixExpEmulated
#define N_SSE4 MixExpSse4
#define N_AVX2 MixExpAvx2
#define N_AVX3 MixExpAvx3
#define N_NEON MixExpNeon

#endif
