/*! \file
    \brief Random bits by address, for what happens within a step
*/

#if defined(mixexp_kernel_threefry_inl_hpp) == defined(HWY_TARGET_TOGGLE)
#ifdef mixexp_kernel_threefry_inl_hpp
#undef mixexp_kernel_threefry_inl_hpp
#else
#define mixexp_kernel_threefry_inl_hpp
#endif

#include <ql_mixexp/montecarlo/detail/kernel/vectormath-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace MixExp::detail::HWY_NAMESPACE {

    struct FourWords {
        Bits a, b, c, d;
    };

    template <int First, int Second>
    HWY_INLINE void mixPairs(Bits& a, Bits& b, Bits& c, Bits& d) {
        a = a + b;
        b = hn::RotateRight<32 - First>(b) ^ a;
        c = c + d;
        d = hn::RotateRight<32 - Second>(d) ^ c;
    }

    //! Threefry4x32-20 in each lane
    /*! See J. Salmon et al., "Parallel random numbers: as easy as 1, 2, 3". */
    HWY_INLINE FourWords threefry(FourWords x, const Words& key) {
        const std::array<std::uint32_t, 5> keys{key[0], key[1], key[2], key[3],
                                                0x1BD11BDAU ^ key[0] ^ key[1] ^ key[2] ^ key[3]};
        for (std::uint32_t n = 0;; ++n) {
            x = {x.a + allBits(keys[n % 5]), x.b + allBits(keys[(n + 1) % 5]),
                 x.c + allBits(keys[(n + 2) % 5]), x.d + allBits(keys[(n + 3) % 5] + n)};
            if (n == 5)
                return x;
            if (n % 2 == 0) {
                mixPairs<10, 26>(x.a, x.b, x.c, x.d);
                mixPairs<11, 21>(x.a, x.d, x.c, x.b);
                mixPairs<13, 27>(x.a, x.b, x.c, x.d);
                mixPairs<23, 5>(x.a, x.d, x.c, x.b);
            } else {
                mixPairs<6, 20>(x.a, x.b, x.c, x.d);
                mixPairs<17, 11>(x.a, x.d, x.c, x.b);
                mixPairs<25, 10>(x.a, x.b, x.c, x.d);
                mixPairs<18, 20>(x.a, x.d, x.c, x.b);
            }
        }
    }

    //! A stream would shift when a bump makes one more path jump, and the Greeks would be noise.
    struct StepDraws {
        Words key;
        std::uint32_t walk, step;

        HWY_INLINE FourWords operator()(Ints path, Size draw) const {
            return threefry({hn::BitCast(bitsTag, path), allBits(std::uint32_t(draw)),
                             allBits(step), allBits(walk)},
                            key);
        }
    };

}
HWY_AFTER_NAMESPACE();

#endif
