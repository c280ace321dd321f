-- RUN: tutti compile --emit=opt --set VerifyIr=1 %s | FileCheck %s
create procedure elements (inout v any, in x any) { v := vector_concat (v, vector (x, 1)); };
-- CHECK-LABEL: func @elements(
-- CHECK:         (vector_extend (ref %v), %x, 1)

create procedure vectors (inout v any, in a any, in b any) { v := vector_concat (v, a, b); };
-- CHECK-LABEL: func @vectors(
-- CHECK:         (vector_extend_by_all (ref %v), %a, %b)

create procedure prepends (inout v any, in a any) { v := vector_concat (a, v); };
-- CHECK-LABEL: func @prepends(
-- CHECK:         (store %v (vector_concat

create procedure other_target (inout v any, inout w any, in a any) { w := vector_concat (v, a); };
-- CHECK-LABEL: func @other_target(
-- CHECK:         (store %w (vector_concat

-- The call changes the vector after it has been read.
create procedure take (inout v any) { v := vector (); return 1; };
create procedure changed_meanwhile (inout v any) { v := vector_concat (v, vector (take (v))); };
-- CHECK-LABEL: func @changed_meanwhile(
-- CHECK:         (store %v (vector_concat
