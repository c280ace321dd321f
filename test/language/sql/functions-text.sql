-- RUN: %answers %s
select strcontains ('abc', 'b'), strcontains ('abc', 'B'), strcontains ('abc', ''),
       strcontains (null, 'a');
--> [1, 0, 1, null]
select strcontains (1, 'a');
--> error 22023 argument 1 must be a string
select matches_like ('abc', 'a%'), matches_like ('abc', 'A%'), matches_like ('a%', 'a\\%'),
       matches_like ('ab', 'a\\%'), matches_like ('a%', 'a!%', '!'), matches_like (N'é', N'_');
--> [1, 0, 1, 0, 1, 1]
select casemode_strcmp ('abc', 'ABC'), casemode_strcmp ('a', 'C'), casemode_strcmp ('ab', 'A'),
       casemode_strcmp ('_', 'a'), casemode_strcmp ('é', 'z');
--> [0, -1, 1, 1, 1]
select soundex ('Robert'), soundex ('Tymczak'), soundex ('Ashcraft'), soundex ('Pfister'),
       soundex ('12 ab'), soundex (''), soundex (null);
--> ["R163", "T522", "A226", "P123", "A100", "0000", null]
select difference ('Robert', 'Rupert'), difference ('Smith', 'Jones'), difference ('bcd', 'bdc'),
       difference ('Blotchet', 'Greene'), difference ('', ''), difference ('b', 'rb');
--> [4, 2, 4, 0, 0, 3]
select name_part ('a.b.c', 0), name_part ('a.b.c', 1), name_part ('a.b.c', 2),
       name_part ('b.c', 1), name_part ('a.b.c.d', 2), name_part (null, 0);
--> ["a", "b", "c", "b", "c.d", null]
select name_part ('c', 0), name_part ('a..c', 1), name_part ('b.c', 0, 'x'),
       name_part ('c', 1, null), name_part ('c', 2, null);
--> ["DB", "DBA", "x", null, "c"]
select name_part ('a', 3);
--> error 22023 the part must be 0, 1 or 2

select regexp_instr ('abcabc', 'b'), regexp_instr ('abcabc', 'b', 3),
       regexp_instr ('abcabc', 'b', 1, 2), regexp_instr ('abcabc', 'bc', 1, 1, 1),
       regexp_instr ('abc', 'B', 1, 1, 0, 'i'), regexp_instr (N'éé!', '!');
--> [2, 5, 5, 4, 2, 3]
select regexp_instr ('abc', 'x'), regexp_instr ('abc', 'b', 1, 2), regexp_instr ('abc', '', 9);
--> [null, null, null]
select regexp_instr ('abc', 'b', 0);
--> error 22023 count from 1
select regexp_parse_list ('(b)(x)?', 'abcabc', 0), regexp_parse_list ('B', 'abcabc', 2, 'i', 1);
--> [[[1, 2, 1, 2, -1, -1], [4, 5, 4, 5, -1, -1]], [[4, 5]]]
select regexp_parse_list ('x', 'abc', 0), regexp_parse_list ('', 'a', 0),
       regexp_parse_list ('', 'a', 5), regexp_parse_list (N'(é)€', N'€é€é€', 0);
--> [[], [[0, 0], [1, 1]], [], [[1, 3, 1, 2], [3, 5, 3, 4]]]
select regexp_replace_hits_with_template ('abcabc', '<\\1|$1|\\0|\\2\\7>',
                                          regexp_parse_list ('(b)c(x)?', 'abcabc', 0), 0);
--> ["a<b|$1|bc|>a<b|$1|bc|>"]
select regexp_replace_hits_with_template (N'€é€é€!', '$1\\$1',
                                          regexp_parse_list (N'(é)€', N'€é€é€!', 0), 1);
--> ["€é$1é$1!"]
select regexp_replace_hits_with_template ('abc', '', vector (vector (1, 4)), 0);
--> error 22023 within the text
select regexp_replace_hits_with_template ('abc', '', vector (vector (1, 2), vector (0, 1)), 0);
--> error 22023 follow the hit before it
select regexp_replace_hits_with_template ('abc', '', vector (1, 2), 0);
--> error 22023 each hit must be a vector
