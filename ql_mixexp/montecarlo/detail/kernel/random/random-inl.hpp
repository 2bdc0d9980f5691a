/*! \file
    \brief Random bits, normals and scrambled Sobol points, a vector at a time
*/

#if defined(mixexp_kernel_random_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_random_inl_hpp
#undef mixexp_kernel_random_inl_hpp
#else
#define mixexp_kernel_random_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/vectormath-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    //! xoshiro128++ in each lane: D. Blackman and S. Vigna, "Scrambled linear pseudorandom number
    //! generators" (2021)
    struct Xoshiro {
        Bits s0, s1, s2, s3;

        HWY_INLINE Bits next() {
            const Bits result = hn::RotateRight<25>(s0 + s3) + s0, shifted = hn::ShiftLeft<9>(s1);
            *this = {hn::Xor3(s0, s1, s3), hn::Xor3(s0, s1, s2), hn::Xor3(s0, s2, shifted),
                     hn::RotateRight<21>(s1 ^ s3)};
            return result;
        }
    };

    //! Sixteen generators whatever the vector width, so every machine draws the same numbers
    class RandomStreams {
      public:
        explicit RandomStreams(const BlockDraws& draws) {
            for (std::uint32_t lane = 0; lane < widestVector; ++lane) {
                const Words words = draws.words(Purpose::Streams, lane);
                for (Size k = 0; k < words.size(); ++k)
                    state_[k][lane] = words[k];
            }
        }

        void fillBits(PerPath<std::uint32_t>& bits, Size count) {
            for (Size lane = 0; lane < widestVector; lane += lanes) {
                Xoshiro generator = resume(lane);
                for (Size i = lane; i < count; i += widestVector)
                    store(generator.next(), bits, i);
                suspend(generator, lane);
            }
        }

        //! Box and Muller's pairs, on half a circle with a random sign
        void fillNormals(PerPath<float>& normals, Size count) {
            for (Size lane = 0; lane < widestVector; lane += lanes) {
                Xoshiro generator = resume(lane);
                for (Size i = lane; i < count; i += 2 * widestVector) {
                    const Bits first = generator.next(), second = generator.next();
                    const Floats radius =
                        hn::Xor(hn::Sqrt(all(-2.0) * logarithm(uniformFromBits(first))),
                                hn::BitCast(floatTag, hn::ShiftLeft<31>(first)));
                    const Floats turn =
                        hn::ConvertTo(floatTag, hn::BitCast(intTag, second)) * all(0x1p-32);
                    const Floats square = turn * turn;
                    store(radius * turn *
                              polynomial(square, 3.14159264F, -5.16771009F, 2.55007766F,
                                         -0.598292157F, 0.077659403F),
                          normals, i);
                    store(radius * polynomial(square, 0.999999953F, -4.93479286F, 4.05841191F,
                                              -1.33188015F, 0.219696777F),
                          normals, i + widestVector);
                }
                suspend(generator, lane);
            }
        }

      private:
        HWY_INLINE Xoshiro resume(Size lane) const {
            return {hn::Load(bitsTag, &state_[0][lane]), hn::Load(bitsTag, &state_[1][lane]),
                    hn::Load(bitsTag, &state_[2][lane]), hn::Load(bitsTag, &state_[3][lane])};
        }

        HWY_INLINE void suspend(const Xoshiro& generator, Size lane) {
            hn::Store(generator.s0, bitsTag, &state_[0][lane]);
            hn::Store(generator.s1, bitsTag, &state_[1][lane]);
            hn::Store(generator.s2, bitsTag, &state_[2][lane]);
            hn::Store(generator.s3, bitsTag, &state_[3][lane]);
        }

        alignas(64) std::array<std::array<std::uint32_t, widestVector>, 4> state_{};
    };

    template <int Width>
    HWY_INLINE Bits swapNeighbours(Bits x, std::uint32_t mask) {
        return hn::ShiftLeft<Width>(x & allBits(mask)) | (hn::ShiftRight<Width>(x) & allBits(mask));
    }

    /*! Owen's nested scrambling by a hash in which each bit depends only on those below it:
        B. Burley, "Practical hash-based Owen scrambling" (2020), with N. Vegdahl's multipliers.
        Takes reversed bits. The random offset makes every point exactly uniform.
    */
    HWY_INLINE Bits scrambled(Bits x, const Words& key) {
        x = (x ^ (x * allBits(0x3D20ADEA))) + allBits(key[0]);
        x = x * allBits(key[1] | 1U);
        x = (x ^ (x * allBits(0x05526C56))) + allBits(key[2]);
        x = x ^ (x * allBits(0x53A22864));
        x = swapNeighbours<2>(swapNeighbours<1>(x, 0x55555555), 0x33333333);
        x = swapNeighbours<8>(swapNeighbours<4>(x, 0x0F0F0F0F), 0x00FF00FF);
        return hn::RotateRight<16>(x);
    }

}
HWY_AFTER_NAMESPACE();

#endif
