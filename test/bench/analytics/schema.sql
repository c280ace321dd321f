-- A wholesaler's sales, with the shape and the sizes of TPC-H.
create table zone (z_id integer primary key, z_name varchar (25) not null);
create table country (k_id integer primary key, k_name varchar (25) not null, k_zone integer not null);
create table vendor (
  v_id integer primary key, v_name varchar (25) not null, v_street varchar (40) not null,
  v_country integer not null, v_phone varchar (15) not null, v_balance decimal (15, 2) not null,
  v_note varchar (101) not null);
create table buyer (
  b_id integer primary key, b_name varchar (25) not null, b_street varchar (40) not null,
  b_country integer not null, b_phone varchar (15) not null, b_balance decimal (15, 2) not null,
  b_trade varchar (10) not null, b_note varchar (117) not null);
create table item (
  i_id integer primary key, i_name varchar (55) not null, i_maker varchar (25) not null,
  i_brand varchar (10) not null, i_finish varchar (25) not null, i_size integer not null,
  i_packing varchar (10) not null);
create table offer (
  f_item integer not null, f_vendor integer not null, f_stock integer not null,
  f_cost decimal (15, 2) not null, primary key (f_item, f_vendor));
create table sale (
  s_id integer primary key, s_buyer integer not null, s_state varchar (1) not null,
  s_total decimal (15, 2) not null, s_day date not null, s_urgency varchar (15) not null,
  s_note varchar (79) not null);
create table line (
  l_sale integer not null, l_position integer not null, l_item integer not null,
  l_vendor integer not null, l_units decimal (15, 2) not null, l_price decimal (15, 2) not null,
  l_rebate decimal (15, 2) not null, l_duty decimal (15, 2) not null, l_return varchar (1) not null,
  l_state varchar (1) not null, l_sent date not null, l_due date not null, l_arrived date not null,
  l_handling varchar (25) not null, l_carrier varchar (10) not null, primary key (l_sale, l_position));
