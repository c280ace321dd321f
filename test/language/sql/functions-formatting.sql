-- RUN: %answers %s
select sprintf ('%5d|%-5d|%05d|%+d|% d|%.3d|%06.3d|%.0d|%*d|%%', 1, 2, -3, 4, 5, 6, 7, 0, 3, 8);
--> ["    1|2    |-0003|+4| 5|006|   007||  8|%"]
select sprintf ('%ld|%u|%x|%#06X|%#o|%3c', -9223372036854775807 - 1, -1, 255, 255, 8, 65);
--> ["-9223372036854775808|18446744073709551615|ff|0X00FF|010|  A"]
select sprintf ('%f|%8.3f|%-6.1f|%+08.2f|%.0f|%#.0f', 1.5, 3.14159, 2, -1.5e0, 2.5e0, 2);
--> ["1.500000|   3.142|2.0   |-0001.50|2|2."]
select sprintf ('%g|%g|%G|%#g|%.2e|%05f', 100000, 1000000, 1e-10, 1, 12345, atod ('inf'));
--> ["100000|1e+06|1E-10|1.00000|1.23e+04|  inf"]
select length (sprintf ('%.2000f', 1e308)), length (sprintf ('%5000s', 'a'));
--> [2310, 5000]
select sprintf ('%4s|%-4s|%.2s|%.1s|%s|%s', 'a', 'b', 'cde', N'éé', 1.5, null);
--> ["   a|b   |cd|é|1.5|(NULL)"]
select sprintf ('%S|%I|%.2S', 'it''s "x"', 'it''s "x"', 'a''b');
--> ["it''s \"x\"|it's \"\"x\"\"|a''"]
select sprintf ('%U|%U', 'a b&c/d~e-f_g.h@é', 12), sprintf ('%V', '<a b="c">&''é');
--> ["a%20b%26c%2Fd~e-f_g.h@%C3%A9|12", "&lt;a b=&quot;c&quot;&gt;&amp;&#39;é"]
select sprintf ('%-R|%0R|%R|%D', '  1 2', ' 3', ' 4', stringdate ('2024-01-02'));
--> ["--1 2|03| 4|2024-01-02 00:00:00"]
select sprintf ('%D', 1);
--> error 22023 argument 2 must be a date or time
select sprintf ('%d', 'a');
--> error 22023 argument 2 must be a number
select sprintf ('%d %d', 1);
--> error 22023 needs more than 1 argument
select sprintf ('%99999999999999999999d', 1);
--> error 22023 a width must be 0 to 1000000
select sprintf ('%5');
--> error 22023 ends inside a conversion
select sprintf ('%n', 1);
--> error 0A000 %n is not supported
select sprintf_or_null ('%d-%s', 1, 'a'), sprintf_or_null ('%d-%s', 1, null);
--> ["1-a", null]

select sprintf_inverse ('a12b-3cxyz', 'a%db%dc%s', 0), sprintf_inverse ('a-b-c', '%s-%s', 0),
       sprintf_inverse ('-1--2', '%d-%d', 0), sprintf_inverse ('a.txt.txt', '%s.txt', 0);
--> [[12, -3, "xyz"], ["a", "b-c"], [-1, -2], ["a.txt"]]
select sprintf_inverse ('a%20b+c/ff 2.5%', '%U/%x %f%%', 0), sprintf_inverse ('a', 'a', 0),
       sprintf_inverse ('20240102', '%04d%02d%02d', 0), sprintf_inverse ('@2024-01-02', '@%D', 0);
--> [["a b c", 255, 2.5], [], [2024, 1, 2], ["2024-01-02 00:00:00"]]
select sprintf_inverse ('a12bx', 'a%db%d', 0), sprintf_inverse ('a12bx', 'a%db%d', 1),
       sprintf_inverse ('a12bx', 'a%db%d', 2), sprintf_inverse ('z', 'a%d', 2);
--> [null, null, [12, null], [null]]
select sprintf_inverse ('99999999999999999999', '%d', 0), sprintf_inverse ('%4', '%U', 0),
       sprintf_inverse ('ab', 'a', 0), sprintf_inverse ('1', '%4d%d', 0);
--> [null, null, null, null]
select sprintf_inverse ('ab12', '%s%d', 0);
--> error 22023 needs a width
select sprintf_inverse ('a', '%c', 0);
--> error 0A000 cannot read %c back
select sprintf_inverse ('a', '%s', 3);
--> error 22023 the mode must be 0, 1 or 2
