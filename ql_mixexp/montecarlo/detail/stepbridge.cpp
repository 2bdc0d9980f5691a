#include <ql_mixexp/bridge/detail/brownianbridge.hpp>
#include <ql_mixexp/montecarlo/detail/stepbridge.hpp>

namespace MixExp::detail {

    StepBridge::StepBridge(const Step& step,
                           const Dynamics& dynamics,
                           Real move,
                           Real integratedVariance,
                           Real leverage)
    : step_(step), move_(move),
      // Above the rounding of a move, which would otherwise look like a jump.
      variance_(std::max(squared(leverage) * integratedVariance, 1e-28)),
      skew_(leverage * step.diffusion.skew),
      hidden_(hiddenJumps(
          dynamics, step.diffusion.length, move, step.drift - 0.5 * variance_, variance_)) {
        if (!step.table)
            return;
        const Real deviation = std::sqrt(variance_);
        const Real without = std::exp(-dynamics.jumpIntensity() * step.diffusion.length) /
                             deviation *
                             normalDensity((move - step.drift + 0.5 * variance_) / deviation);
        jumped_ = without > 0.0
                      ? 1.0 - without / (without + step.table->jumpedDensity(move, variance_))
                      : 1.0;
    }

    Real StepBridge::discountAfter(Real delay) const {
        return step_.discount * std::exp(-step_.interest * delay);
    }

    StepBridge::Hit StepBridge::hitInPieces(const LogLevel& barrier, Real variance) const {
        Hit result{0.0, 0.0};
        for (const HiddenJumps::Piece& piece : hidden_.pieces) {
            const Real scale =
                signOf(barrier.outwards) / std::sqrt(std::max(variance * piece.lasts, 1e-60));
            const Real fromStart = std::max(scale * (barrier.position - piece.from), 0.0),
                       fromEnd = scale * (barrier.position - piece.to);
            const Real first = (1.0 - result.probability) * brownianCrossing(fromStart, fromEnd);
            result.probability += first;
            result.discounted +=
                first *
                discountAfter(piece.begins + piece.lasts * brownianHitDelay(fromStart, fromEnd));
        }
        return result;
    }

    StepBridge::Hit StepBridge::hit(const LogLevel& barrier, Real gain, bool paysAtHit) const {
        const Real sign = signOf(barrier.outwards);
        const Real fromStart = std::max(sign * barrier.position, 0.0),
                   fromEnd = sign * (barrier.position - move_);
        const Real gap = std::min(fromStart, fromEnd), deviation = std::sqrt(variance_);

        // The kernel's correction for correlation; of a large move, most is taken to be a jump.
        const Real detour = 2.0 * gap + std::min(std::abs(move_), 3.0 * deviation);
        const Real variance = gain * std::clamp(variance_ + sign * skew_ * detour,
                                                step_.diffusion.skewLimits.lower * variance_,
                                                step_.diffusion.skewLimits.upper * variance_);
        Real without = 1.0 - jumped_ - hidden_.probability, with = jumped_;
        if (gap > 0.0) {
            without *= brownianCrossing(fromStart, fromEnd / variance);
            if (with > 0.0)
                with *= step_.table->value(BridgeTable::Sheet::Outside, gap, move_, variance);
        }
        Hit result{without + with, 0.0};
        if (paysAtHit && result.probability > 0.0) {
            result.discounted = without * discountAfter(brownianHitDelay(fromStart / deviation,
                                                                         fromEnd / deviation));
            if (with > 0.0)
                result.discounted +=
                    with * discountAfter(step_.table->hitDelay(sign * fromStart, variance_));
        }
        const Hit inPieces = hitInPieces(barrier, variance);
        return {result.probability + hidden_.probability * inPieces.probability,
                result.discounted + hidden_.probability * inPieces.discounted};
    }

    Real StepBridge::shareBeyond(const LogLevel& level) const {
        const Real fromStart = level.position, fromEnd = level.position - move_,
                   deviation = std::sqrt(variance_);
        Real above = (1.0 - jumped_ - hidden_.probability) *
                     brownianShareAbove(fromStart / deviation, fromEnd / deviation);
        for (const HiddenJumps::Piece& piece : hidden_.pieces) {
            const Real own = std::sqrt(std::max(variance_ * piece.lasts, 1e-60));
            above +=
                hidden_.probability * piece.lasts *
                brownianShareAbove((fromStart - piece.from) / own, (fromStart - piece.to) / own);
        }
        if (jumped_ > 0.0) {
            const Real a = std::abs(fromStart), b = std::abs(fromEnd);
            const Real minor =
                fromStart * fromEnd < 0.0
                    ? step_.table->value(BridgeTable::Sheet::Inside, std::min(a, b),
                                         std::copysign(std::max(a, b), move_), variance_)
                    : step_.table->value(BridgeTable::Sheet::Outside, std::min(a, b), move_,
                                         variance_);
            above += jumped_ * (fromStart + fromEnd > 0.0 ? minor : 1.0 - minor);
        }
        return level.outwards == Direction::Up ? above : 1.0 - above;
    }

}
