-- Each query has one right answer, in one order. DAY(...) stands for a date.

--@ totals
select l_return, l_state, sum (l_units), sum (l_price), sum (l_price * (1 - l_rebate)),
       sum (l_price * (1 - l_rebate) * (1 + l_duty)), avg (l_units), avg (l_price), avg (l_rebate), count (*)
  from line where l_sent <= DAY(2018-09-10) group by l_return, l_state order by 1, 2;

--@ cheapest-vendor
select v_balance, v_name, k_name, i_id, i_maker, v_street, v_phone, v_note
  from zone, country, vendor, offer, item
 where z_name = 'WEST' and k_zone = z_id and v_country = k_id and f_vendor = v_id and i_id = f_item
   and i_size = 21 and i_finish like '%ZINC'
   and f_cost = (select min (f_cost) from zone, country, vendor, offer
                  where z_name = 'WEST' and k_zone = z_id and v_country = k_id and f_vendor = v_id and f_item = i_id)
 order by 1 desc, 3, 2, 4 limit 100;

--@ unsent
select s_id, s_day, sum (l_price * (1 - l_rebate)) from buyer, sale, line
 where b_trade = 'MINING' and s_buyer = b_id and l_sale = s_id and s_day < DAY(2015-03-20) and l_sent > DAY(2015-03-20)
 group by s_id, s_day order by 3 desc, 1 limit 10;

--@ late-sales
select s_urgency, count (*) from sale
 where s_day >= DAY(2014-04-01) and s_day < DAY(2014-07-01)
   and exists (select 1 from line where l_sale = s_id and l_arrived > l_due)
 group by s_urgency order by 1;

--@ home-trade
select k_name, sum (l_price * (1 - l_rebate)) from zone, country, vendor, buyer, sale, line
 where z_name = 'EAST' and k_zone = z_id and v_country = k_id and b_country = v_country and s_buyer = b_id
   and l_sale = s_id and l_vendor = v_id and s_day >= DAY(2016-01-01) and s_day < DAY(2017-01-01)
 group by k_name order by 2 desc;

--@ rebates
select sum (l_price * l_rebate) from line
 where l_sent >= DAY(2013-01-01) and l_sent < DAY(2014-01-01) and l_rebate between 0.03 and 0.05 and l_units < 25;

--@ two-countries
select origin, target, yr, sum (amount)
  from (select a.k_name as origin, b.k_name as target, extract (year from l_sent) as yr, l_price * (1 - l_rebate) as amount
          from country a, country b, vendor, buyer, sale, line
         where v_country = a.k_id and b_country = b.k_id and s_buyer = b_id and l_sale = s_id and l_vendor = v_id
           and (a.k_name = 'LAND C' and b.k_name = 'LAND Q' or a.k_name = 'LAND Q' and b.k_name = 'LAND C')
           and l_sent between DAY(2015-01-01) and DAY(2016-12-31)) flows
 group by origin, target, yr order by 1, 2, 3;

--@ market-share
select yr, sum (case when origin = 'LAND G' then amount else 0 end) / sum (amount)
  from (select extract (year from s_day) as yr, l_price * (1 - l_rebate) as amount, a.k_name as origin
          from zone, country a, country b, vendor, buyer, item, sale, line
         where z_name = 'SOUTH' and b.k_zone = z_id and b_country = b.k_id and s_buyer = b_id and l_sale = s_id
           and l_item = i_id and l_vendor = v_id and v_country = a.k_id and i_finish = 'LARGE ETCHED TIN'
           and s_day between DAY(2015-01-01) and DAY(2016-12-31)) market
 group by yr order by 1;

--@ profit
select k_name, yr, sum (amount)
  from (select k_name, extract (year from s_day) as yr, l_price * (1 - l_rebate) - f_cost * l_units as amount
          from country, vendor, item, offer, sale, line
         where v_country = k_id and l_vendor = v_id and l_item = i_id and f_item = l_item and f_vendor = l_vendor
           and l_sale = s_id and i_name like '%tealish%') margins
 group by k_name, yr order by 1, 2 desc;

--@ returns
select b_id, b_name, sum (l_price * (1 - l_rebate)), b_balance, k_name, b_street, b_phone, b_note
  from country, buyer, sale, line
 where b_country = k_id and s_buyer = b_id and l_sale = s_id and l_return = 'R'
   and s_day >= DAY(2014-02-01) and s_day < DAY(2014-05-01)
 group by b_id, b_name, b_balance, k_name, b_street, b_phone, b_note order by 3 desc, 1 limit 20;

--@ stock
select f_item, sum (f_cost * f_stock) from country, vendor, offer
 where k_name = 'LAND H' and v_country = k_id and f_vendor = v_id group by f_item
having sum (f_cost * f_stock) > (select sum (f_cost * f_stock) / count (*) * 3.3 from country, vendor, offer
                                  where k_name = 'LAND H' and v_country = k_id and f_vendor = v_id)
 order by 2 desc, 1;

--@ carriers
select l_carrier, sum (case when s_urgency = '1-AT ONCE' or s_urgency = '2-HIGH' then 1 else 0 end),
       sum (case when s_urgency <> '1-AT ONCE' and s_urgency <> '2-HIGH' then 1 else 0 end)
  from sale, line
 where l_sale = s_id and l_carrier in ('POST', 'RAIL') and l_sent < l_due and l_due < l_arrived
   and l_arrived >= DAY(2016-01-01) and l_arrived < DAY(2017-01-01)
 group by l_carrier order by 1;

--@ loyalty
select sales, count (*)
  from (select b_id, count (s_id) as sales
          from buyer left join sale on s_buyer = b_id and s_note not like '%fragile%parcels%' group by b_id) counted
 group by sales order by 2 desc, 1 desc;

--@ specials
select 100.00 * sum (case when i_finish like 'SPECIAL%' then l_price * (1 - l_rebate) else 0 end) / sum (l_price * (1 - l_rebate))
  from item, line where l_item = i_id and l_sent >= DAY(2017-03-01) and l_sent < DAY(2017-04-01);

--@ best-vendor
with takings as (select l_vendor as seller, sum (l_price * (1 - l_rebate)) as taken from line
                  where l_sent >= DAY(2013-07-01) and l_sent < DAY(2013-10-01) group by l_vendor)
select v_id, v_name, v_street, v_phone, taken from vendor, takings
 where seller = v_id and taken = (select max (taken) from takings) order by 1;

--@ choice
select i_brand, i_finish, i_size, count (distinct f_vendor) from item, offer
 where f_item = i_id and i_brand <> 'Brand#24' and i_finish not like 'SMALL COATED%'
   and i_size in (2, 7, 11, 18, 27, 33, 41, 48)
   and f_vendor not in (select v_id from vendor where v_note like '%Buyer%Complaints%')
 group by i_brand, i_finish, i_size order by 4 desc, 1, 2, 3;

--@ small-lots
select sum (l_price) / 7.0 from item, line
 where l_item = i_id and i_brand = 'Brand#41' and i_packing = 'LG JAR'
   and l_units < (select 0.2 * avg (l_units) from line where l_item = i_id);

--@ large-sales
select b_name, b_id, s_id, s_day, s_total, sum (l_units) from buyer, sale, line
 where s_buyer = b_id and l_sale = s_id and s_id in (select l_sale from line group by l_sale having sum (l_units) > 302)
 group by b_name, b_id, s_id, s_day, s_total order by 5 desc, 3 limit 100;

--@ alternatives
select sum (l_price * (1 - l_rebate)) from item, line
 where l_item = i_id and l_carrier in ('AIR', 'EXPRESS') and l_handling = 'SIGNATURE NEEDED' and i_brand = 'Brand#15'
       and i_packing in ('SM BAG', 'SM BOX', 'SM CAN', 'SM JAR') and i_size between 1 and 5 and l_units between 3 and 13
    or l_item = i_id and l_carrier in ('AIR', 'EXPRESS') and l_handling = 'SIGNATURE NEEDED' and i_brand = 'Brand#32'
       and i_packing in ('MED BAG', 'MED BOX', 'MED CAN', 'MED JAR') and i_size between 1 and 10 and l_units between 12 and 22
    or l_item = i_id and l_carrier in ('AIR', 'EXPRESS') and l_handling = 'SIGNATURE NEEDED' and i_brand = 'Brand#53'
       and i_packing in ('LG BAG', 'LG BOX', 'LG CAN', 'LG JAR') and i_size between 1 and 15 and l_units between 24 and 34;

--@ surplus
select v_name, v_street from country, vendor
 where k_name = 'LAND M' and v_country = k_id
   and v_id in (select f_vendor from offer
                 where f_item in (select i_id from item where i_name like 'mossish%')
                   and f_stock > (select 0.5 * sum (l_units) from line
                                   where l_item = f_item and l_vendor = f_vendor
                                     and l_sent >= DAY(2016-01-01) and l_sent < DAY(2017-01-01)))
 order by 1;

--@ only-one-late
select v_name, count (*) from country, vendor, sale, line mine
 where k_name = 'LAND T' and v_country = k_id and mine.l_vendor = v_id and mine.l_sale = s_id and s_state = 'F'
   and mine.l_arrived > mine.l_due
   and exists (select 1 from line other where other.l_sale = mine.l_sale and other.l_vendor <> mine.l_vendor)
   and not exists (select 1 from line late
                    where late.l_sale = mine.l_sale and late.l_vendor <> mine.l_vendor and late.l_arrived > late.l_due)
 group by v_name order by 2 desc, 1 limit 100;

--@ prospects
select code, count (*), sum (b_balance)
  from (select substring (b_phone, 1, 2) as code, b_balance from buyer
         where substring (b_phone, 1, 2) in ('11', '14', '19', '22', '26', '30', '33')
           and b_balance > (select avg (b_balance) from buyer
                             where b_balance > 0 and substring (b_phone, 1, 2) in ('11', '14', '19', '22', '26', '30', '33'))
           and not exists (select 1 from sale where s_buyer = b_id)) idle
 group by code order by 1;
