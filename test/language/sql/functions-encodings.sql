-- RUN: %answers %s
select octet_length ('é'), octet_length (N'é'), raw_length (0x0102), octet_length (null),
       character_length ('é'), character_length (N'é'), character_length (null);
--> [2, 2, 2, 0, 2, 1, 0]
select octet_length (1);
--> error 22023 argument 1 must be a string
select chr1 (65), bin2hex (chr1 (200));
--> ["A", "c8"]
select chr1 (300);
--> error 22023 300 is not a byte
select bin2hex (make_string (2)), make_string (3, 'ab'), make_string (0),
       make_wstring (3, N'é€'), length (make_wstring (2)), iswidestring (make_wstring (1));
--> ["0000", "aba", "", "é€é", 2, 1]
select bin2hex (make_bin_string (3, 'ab')), isbinary (make_bin_string (1));
--> ["616261", 1]
select make_string (-1);
--> error 22023 0 to 10000000
select make_wstring (2000000000);
--> error 54000 0 to 10000000
select make_wstring (2, '\xff');
--> error 22021

select encode_base64url ('\xfb\xff'), bin2hex (decode_base64url ('-_8')), decode_base64url ('YQ==');
--> ["-_8", "fbff", "a"]
select decode_base64url ('a!');
--> error 22023 not base 64

select uuencode ('Hello', 1, 10), uuencode ('Hello', 2, 10), uuencode ('Hello', 4, 10),
       uuencode ('a\nb', 10, 10), uuencode ('', 1, 10);
--> [["%2&5L;&\\`\n"], ["SGVsbG8=\n"], ["3G4JgP4w+\n"], ["a\nb"], []]
select uuencode ('a=b \n\xe9\tc ', 11, 10), uuencode ('a=b \n\xe9 ', 12, 10);
--> [["a=3Db=20\r\n=E9\tc=20"], ["a=3Db =0A=E9=20"]]
select strchr (aref (uuencode (space (100), 2, 10), 0), '\n'),
       strchr (aref (uuencode (space (100), 3, 10), 0), '\n'),
       strchr (aref (uuencode (space (100), 12, 10), 0), '='),
       length (uuencode (space (450), 1, 10)), length (uuencode (space (451), 1, 0));
--> [60, 76, 75, 1, 2]
select uudecode ('begin 644 x\r\n%2&5L;&\\ \r\n`\r\nend\r\n', 1), uudecode ('SGVs\nbG8=', 3),
       uudecode ('a=3Db= \r\nc \r\nd=', 11);
--> ["Hello", "Hello", "a=bc\nd"]
create procedure survives (in mode integer)
{
  declare original, decoded varchar;
  original := decoded := '';
  for (declare i integer, i := 0; i < 1000; i := i + 1)
    original := original || chr1 (mod (i, 256));
  foreach (varchar section in uuencode (original, mode, 10)) do
    decoded := decoded || uudecode (section, mode);
  return equ (decoded, original);
};
select survives (1), survives (2), survives (3), survives (4), survives (10), survives (11),
       survives (12);
--> [1, 1, 1, 1, 1, 1, 1]
select uudecode ('M2&5L', 1);
--> error 22023 damaged or cut short
select uuencode ('a', 5, 10);
--> error 22023 there is no encoding 5
select uudecode ('a', 0);
--> error 22023 there is no encoding 0
