/*! \file
    \brief The instruction sets that the kernel is compiled for; include before Highway
*/

#ifndef mixexp_vector_targets_hpp
#define mixexp_vector_targets_hpp

// The vectors of SVE and RVV have no size, so they cannot be members. NEON and the portable
// target serve those machines.
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
// Keep the portable target even where the compiler's baseline has vectors.
#define HWY_COMPILE_ALL_ATTAINABLE

// Highway's namespaces are renamed, or the linker would merge what is not inlined with a user's
// copy, which may be of another version or for other instructions.
#define N_SCALAR MixExpScalar
#define N_EMU128 MixExpEmulated
#define N_SSE4 MixExpSse4
#define N_AVX2 MixExpAvx2
#define N_AVX3 MixExpAvx3
#define N_AVX3_DL MixExpAvx3Dl
#define N_NEON MixExpNeon

#endif
