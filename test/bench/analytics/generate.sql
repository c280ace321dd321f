-- Writes a file for each table of schema.sql. SCALE is in thousandths: 1000 gives 6 million lines.

-- A number from 0 to `bound` - 1 that depends only on the row and the stream.
create function draw (in row_no integer, in stream integer, in bound integer)
{
  declare x integer;
  x := mod (row_no * 48271 + stream * 69621 + 12345, 2147483647);
  x := mod (bit_xor (x, bit_shift (x, -13)) * 1583458089, 2147483647);
  x := mod (bit_xor (x, bit_shift (x, -15)) * 784588716, 2147483647);
  return mod (bit_xor (x, bit_shift (x, -16)), bound);
};

create function pick (in row_no integer, in stream integer, in choices any)
{
  return choices[draw (row_no, stream, length (choices))];
};

create function prose (in row_no integer, in words integer)
{
  declare text, known, i any;
  known := vector ('quick', 'boxes', 'wait', 'beside', 'the', 'final', 'pallets', 'while', 'spare', 'crates',
    'arrive', 'early', 'fragile', 'parcels', 'sleep', 'across', 'slow', 'docks', 'and', 'idle', 'trucks',
    'haggle', 'over', 'bold', 'quotes', 'under', 'even', 'rates', 'of', 'sealed', 'drums', 'near', 'gates');
  text := pick (row_no, 100, known);
  for (i := 1; i < words; i := i + 1)
    text := concat (text, ' ', pick (row_no, 100 + i, known));
  return text;
};

create function colour (in row_no integer, in stream integer)
{
  return concat (pick (row_no, stream, vector ('amber', 'azure', 'coral', 'fawn', 'green', 'ivory', 'jade', 'khaki',
    'lilac', 'mauve', 'navy', 'ochre', 'pearl', 'plum', 'rose', 'ruby', 'sage', 'sand', 'slate', 'snow', 'teal',
    'umber', 'wheat', 'wine', 'aqua', 'bone', 'cream', 'ebony', 'flame', 'gold', 'hazel', 'iris', 'lemon', 'lime',
    'mint', 'moss', 'oak', 'olive', 'peach', 'pine', 'rust', 'sky', 'smoke', 'steel', 'tan')), pick (row_no, stream + 50, vector ('', 'ish')));
};

create function phone (in row_no integer, in country integer)
{
  return sprintf ('%d-%d-%d-%d', country + 10, 100 + draw (row_no, 21, 900), 100 + draw (row_no, 22, 900), 1000 + draw (row_no, 23, 9000));
};

-- Each item has four vendors.
create function vendor_of (in item integer, in nth integer)
{
  return mod (item + nth * (SCALE * 10 / 4 + (item - 1) / (SCALE * 10) / 8), SCALE * 10) + 1;
};

-- Ids come in runs of 8, with gaps of 24.
create function sale_id (in n integer) { return n / 8 * 32 + mod (n, 8) + 1; };
create function sale_day (in n integer) { return dateadd ('day', draw (n, 1, 2406), cast ('2012-01-01' as date)); };

copy (select n, vector ('NORTH', 'SOUTH', 'EAST', 'WEST', 'ISLES')[n] from generate_series (0, 4) g (n)) to 'zone.csv';
copy (select n, concat ('LAND ', chr (65 + n)), mod (n, 5) from generate_series (0, 24) g (n)) to 'country.csv';

copy (select n, sprintf ('Vendor#%09d', n), prose (n, 4), draw (n, 2, 25), phone (n, draw (n, 2, 25)),
             (draw (n, 3, 1099999) - 99999) * 0.01,
             concat (prose (n + 7, 8), case when draw (n, 4, 2000) = 0 then ' Buyer sent Complaints' else '' end)
        from generate_series (1, SCALE * 10) g (n)) to 'vendor.csv';

copy (select n, sprintf ('Buyer#%09d', n), prose (n, 4), draw (n, 5, 25), phone (n, draw (n, 5, 25)),
             (draw (n, 6, 1099999) - 99999) * 0.01,
             pick (n, 7, vector ('BUILDING', 'CATERING', 'FARMING', 'MINING', 'RETAIL')), prose (n + 3, 12)
        from generate_series (1, SCALE * 150) g (n)) to 'buyer.csv';

copy (select n, concat (colour (n, 1), ' ', colour (n, 2), ' ', colour (n, 3), ' ', colour (n, 4), ' ', colour (n, 5)),
             sprintf ('Maker#%d', 1 + draw (n, 8, 5)), sprintf ('Brand#%d%d', 1 + draw (n, 8, 5), 1 + draw (n, 9, 5)),
             concat (pick (n, 10, vector ('BASIC ', 'SMALL ', 'MEDIUM ', 'LARGE ', 'BUDGET ', 'SPECIAL ')),
                     pick (n, 11, vector ('COATED ', 'BRUSHED ', 'PLATED ', 'POLISHED ', 'ETCHED ')),
                     pick (n, 12, vector ('TIN', 'ZINC', 'BRASS', 'STEEL', 'COPPER'))),
             1 + draw (n, 13, 50),
             concat (pick (n, 14, vector ('SM ', 'MED ', 'LG ', 'XL ', 'FLAT ')),
                     pick (n, 15, vector ('BAG', 'BOX', 'CAN', 'CASE', 'DRUM', 'JAR', 'PACK', 'TRAY')))
        from generate_series (1, SCALE * 200) g (n)) to 'item.csv';

copy (select n / 4 + 1, vendor_of (n / 4 + 1, mod (n, 4)), 1 + draw (n, 16, 9999), (100 + draw (n, 17, 99901)) * 0.01
        from generate_series (0, SCALE * 800 - 1) g (n)) to 'offer.csv';

-- A third of the buyers have bought nothing.
copy (select sale_id (n), draw (n, 18, SCALE * 50) * 3 + 1 + draw (n, 19, 2),
             case when sale_day (n) < cast ('2015-03-15' as date) then 'F' else 'O' end,
             (90000 + draw (n, 20, 50000000)) * 0.01, sale_day (n),
             pick (n, 24, vector ('1-AT ONCE', '2-HIGH', '3-NORMAL', '4-NOT STATED', '5-LOW')), prose (n, 8)
        from generate_series (0, SCALE * 1500 - 1) g (n)) to 'sale.csv';

copy (select sale_id (n / 7), mod (n, 7) + 1, item, vendor_of (item, draw (n, 25, 4)), units,
             units * (90000 + mod (item / 10, 20001) + 100 * mod (item, 1000)) * 0.01,
             draw (n, 26, 11) * 0.01, draw (n, 27, 9) * 0.01,
             case when arrived > cast ('2015-06-17' as date) then 'N' when draw (n, 28, 2) = 0 then 'R' else 'A' end,
             case when sent > cast ('2015-06-17' as date) then 'O' else 'F' end,
             sent, dateadd ('day', 30 + draw (n, 29, 61), sale_day (n / 7)), arrived,
             pick (n, 30, vector ('LEAVE AT THE DOOR', 'SIGNATURE NEEDED', 'NONE', 'KEEP UPRIGHT')),
             pick (n, 31, vector ('AIR', 'EXPRESS', 'RAIL', 'SHIP', 'TRUCK', 'POST', 'COURIER'))
        from (select *, dateadd ('day', 1 + draw (n, 32, 30), sent) as arrived
                from (select n, 1 + draw (n, 33, SCALE * 200) as item, 1 + draw (n, 34, 50) as units,
                             dateadd ('day', 1 + draw (n, 35, 121), sale_day (n / 7)) as sent
                        from generate_series (0, SCALE * 10500 - 1) g (n)
                       where mod (n, 7) <= draw (n / 7, 36, 7)) drawn) dated) to 'line.csv';
