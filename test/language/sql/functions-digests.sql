-- RUN: %answers %s
select sha1_digest ('abc'), xenc_sha1_digest (''), sha1_digest (null);
--> ["qZk+NkcGgWq6PiVxeFDCbJzQ2J0=", "2jmj7l5rSw0yVb/vlWAYkK/YBwk=", null]
select xenc_sha256_digest ('abc');
--> ["ungWv48Bz+pBQUDeXa4iI7ADYaOWF3qctBD/YfIAFa0="]
select sha1_digest (1);
--> error 22023 argument 1 must be a string
select md5_final (md5_update (md5_update (md5_init (), 'a'), 'bc')),
       bin2hex (md5_final (md5_init (), 0));
--> ["900150983cd24fb0d6963f7d28e17f72", "d41d8cd98f00b204e9800998ecf8427e"]
select md5_final (md5_update (md5_update (md5_init (), space (100)), space (100)))
       = md5 (space (200));
--> [1]
select md5_update ('abcd', 'a');
--> error 22023 does not come from md5_init
select md5_final (repeat ('f', length (md5_init ())));
--> error 22023 does not come from md5_init
select length (tree_md5 (null)), tree_md5 (vector (1, 'a'), 1) = md5 (serialize (vector (1, 'a'))),
       tree_md5 (vector (vector (1), 2)) = tree_md5 (vector (vector (1, 2)));
--> [16, 1, 0]
select box_hash (1) = box_hash (1.0), box_hash ('a') = box_hash ('b'), box_hash (null),
       box_hash (vector (1, 'a')) between 0 and 2147483647;
--> [1, 0, 0, 1]
select regexp_like (uuid (),
                    '^[0-9A-F]{8}-[0-9A-F]{4}-4[0-9A-F]{3}-[89AB][0-9A-F]{3}-[0-9A-F]{12}$');
--> [1]
select count (distinct uuid ()) from generate_series (1, 100);
--> [100]
select isbinary (xenc_rand_bytes (4, 0)), length (hex2bin (xenc_rand_bytes (4, 1))),
       length (decode_base64 (xenc_rand_bytes (4, 2))),
       xenc_rand_bytes (16, 1) = xenc_rand_bytes (16, 1);
--> [1, 4, 4, 0]
select xenc_rand_bytes (-1, 0);
--> error 22023 the count must be 0 to 1000000
select xenc_rand_bytes (1, 3);
--> error 22023 the form 0, 1 or 2
