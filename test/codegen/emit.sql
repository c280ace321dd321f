-- RUN: tutti compile --emit=ast %s | FileCheck %s --check-prefix=AST
-- RUN: tutti compile --emit=ir %s | FileCheck %s --check-prefix=IR
-- RUN: tutti compile --emit=opt %s | FileCheck %s --check-prefix=OPT
-- RUN: tutti compile --emit=low %s | FileCheck %s --check-prefix=LOW
-- RUN: tutti compile --emit=llvm %s | FileCheck %s --check-prefix=LLVM
-- RUN: tutti compile --emit=asm %s | FileCheck %s --check-prefix=ASM
-- RUN: tutti compile %s | count 0
create procedure sum_of_squares (in n integer)
{
  declare total double precision;
  total := 0e0;
  for (declare i integer, i := 0; i < n; i := i + 1)
    total := total + 1e0 * i * i;
  return total;
};

-- AST:  sum_of_squares
-- IR:   (store %total 0e0)
-- OPT:  func @sum_of_squares(%n: integer) -> double
-- OPT:  ^loop [%total: double, %i: integer]:
-- LOW:  fmul
-- LLVM: fmul double
-- ASM:  mulsd
