#pragma once

namespace isfe {

/// One of the graphons in `isfe.graphons`, whose formulas the kernels repeat.
struct Formula {
  enum Kind {
    kChanAiroldi1,
    kChanAiroldi2,
    kChanAiroldi3,
    kChanAiroldi4,
    kChanAiroldi5,
    kChanAiroldi6,
    kChanAiroldi7,
    kChanAiroldi8,
    kChanAiroldi9,
    kChanAiroldi10,
    kZhang2,
    kZhang3,
    kZhang4,
    kPlanted,  ///< `inside` where two positions are the same whole number, and else `between`
  };

  Kind kind;
  float inside, between;
};

/// P(i ~ j) is the formula's value at two vertices, times both of their scales.
struct FormulaVertex {
  float position;
  float power;  ///< of the position, in the formulas that have one; it is costly to repeat
  float scale;
};

}  // namespace isfe
