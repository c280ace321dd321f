-- RUN: %answers %s
select 'a' || null || 1, length ('é'), length (N'é'), upper (N'é'), 'a\tb', 'it''s';
--> ["a1", 2, 1, "É", "a\tb", "it's"]
select substring ('federated' from 3 for 4), substring ('federated' from 7), subseq ('abc', 1);
--> ["dera", "ted", "bc"]
select position ('b' in 'abc'), locate ('x', 'abc'), strstr ('abc', 'c'), strchr ('abc', 'x');
--> [2, 0, 2, null]
select trim (both 'x' from 'xxaxx'), trim (leading from '  a '), replace ('banana', 'an', '');
--> ["a", "a ", "ba"]
select 'abc' like 'a_c', 'abc' like 'A%', 'a%' like 'a!%' escape '!', 'b' like '[a-c]';
--> [1, 0, 1, 1]
select sprintf ('%05d|%-4s|%.2f', 42, 'ab', 1.005e0), md5 (''), encode_base64 ('hi');
--> ["00042|ab  |1.00", "d41d8cd98f00b204e9800998ecf8427e", "aGk="]
select regexp_replace ('a1b22', '[0-9]+', '#'), regexp_like ('abc', '^a.c$');
--> ["a#b#", 1]
select regexp_like ('a', '(');
--> error 22023 cannot use the regular expression: missing ): (
select repeat ('ab', 2000000000);
--> error 54000 a string may have at most 2147483647 bytes
select 'a' + 'b';
--> error 22023 cannot compute varchar + varchar; use || to join strings
--no_c_escapes+
select length ('a\tb');
--> [4]
