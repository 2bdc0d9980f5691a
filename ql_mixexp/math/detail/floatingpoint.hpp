/*! \file
    \brief Keeps a caller's floating-point traps out of our arithmetic
*/

#ifndef mixexp_floating_point_hpp
#define mixexp_floating_point_hpp

#include <cfenv>

namespace MixExp::detail {

    //! Turns the thread's traps off while it lives, then restores them and the flags.
    /*! A missing level is an infinite logarithm, and vector code computes lanes that it throws
        away. Results are checked instead.
    */
    class WithoutTraps {
      public:
        WithoutTraps() { std::feholdexcept(&saved_); }
        ~WithoutTraps() { std::fesetenv(&saved_); }
        WithoutTraps(const WithoutTraps&) = delete;
        WithoutTraps& operator=(const WithoutTraps&) = delete;

      private:
        std::fenv_t saved_{};
    };

}

#endif
