-- Three hours east of UTC, so that local time and UTC cannot be mistaken for each other.
-- RUN: env TZ=EAST-3 %answers %s
create table t (plain datetime, zoned timestamp with time zone);
insert into t values ('2024-01-02 03:04:05.5', '2024-01-02 03:04:05+02:00');

select week (date '2024-01-07'), week (date '2024-01-08'), week (date '2023-12-30'),
       week (date '2023-12-31'), week (null);
--> [1, 2, 52, 53, null]
select datestring (plain), datestring (zoned), datestring (date '2024-01-02'),
       datestring (time '03:04:05.000001') from t;
--> ["2024-01-02 03:04:05.500", "2024-01-02 03:04:05+02:00", "2024-01-02", "03:04:05.000001"]
select date_iso8601 (plain), date_iso8601 (dt_set_tz (zoned, 0)) from t;
--> ["2024-01-02T03:04:05.500", "2024-01-02T01:04:05Z"]
select datestring_gmt (plain), datestring_gmt (zoned) from t;
--> ["2024-01-02 00:04:05.500Z", "2024-01-02 01:04:05Z"]
select date_rfc1123 (zoned), date_rfc1123 (date '2024-01-01') from t;
--> ["Tue, 02 Jan 2024 01:04:05 GMT", "Sun, 31 Dec 2023 21:00:00 GMT"]
select datestring ('2024-01-02');
--> error 22023 argument 1 must be a date or time
select date_rfc1123 (time '10:00');
--> error 22005
select http_string_date ('Sun, 06 Nov 1994 08:49:37 GMT'),
       http_string_date ('Sunday, 06-Nov-94 08:49:37 GMT');
--> ["1994-11-06 08:49:37+00:00", "1994-11-06 08:49:37+00:00"]
select http_string_date ('Sun Nov  6 08:49:37 1994'), http_string_date ('6 Nov 24 08:49 -0230');
--> ["1994-11-06 08:49:37+00:00", "2024-11-06 11:19:00+00:00"]
select http_string_date (null), http_string_date (null, 1, 2), http_string_date ('x', 1, 2),
       http_string_date ('Sun, 06 Now 1994 08:49:37 GMT', 1, null);
--> [null, 1, 2, null]
select http_string_date ('Sun, 31 Feb 1994 08:49:37 GMT');
--> error 22007 is not an HTTP date

select timezone (zoned), timezone (plain), timezone (plain, 1), is_timezoneless (zoned),
       is_timezoneless (plain) from t;
--> [120, null, 0, 0, 1]
select dt_set_tz (zoned, -90), dt_set_tz (plain, 0) from t;
--> ["2024-01-01 23:34:05-01:30", "2024-01-02 00:04:05.500000+00:00"]
select adjust_timezone (zoned, 60), adjust_timezone (plain, 60, 1) from t;
--> ["2024-01-02 02:04:05+01:00", "2024-01-02 04:04:05.500000+01:00"]
select forget_timezone (zoned), forget_timezone (zoned, 1), forget_timezone (plain, 1) from t;
--> ["2024-01-02 03:04:05", "2024-01-02 01:04:05", "2024-01-02 03:04:05.500000"]
select adjust_timezone (plain, 60) from t;
--> error 22023 the moment has no time zone
select dt_set_tz (zoned, 841) from t;
--> error 22023 -840 to 840 minutes
select dt_set_tz (time '10:00', 0);
--> error 22023 must be a date or datetime
select dt_set_tz (timestamp with time zone '9999-12-31 23:00:00Z', 120);
--> error 22008

select get_timestamp () = now (), timezone (curdatetime ()), timezone (sysdatetime ()),
       timezone (curdatetimeoffset ()), timezone (curutcdatetime ()), timezone (sysutcdatetime ());
--> [1, null, null, 180, 0, 0]
select datediff ('minute', now (), curdatetime ()) between 0 and 1,
       datediff ('minute', now (), curutcdatetime ()) between 0 and 1,
       length (datestring (curdatetime (0))), length (datestring (curdatetime (3))) <= 23;
--> [1, 1, 19, 1]
select curdatetime (-1);
--> error 22023 cannot have -1 places
create procedure waits ()
{
  declare ticks, clock, began any;
  ticks := msec_time ();
  clock := curdatetime ();
  began := now ();
  delay (0.03);
  return vector (gte (msec_time () - ticks, 30), gt (curdatetime (), clock), equ (now (), began));
};
select waits (), delay (0), delay (-1);
--> [[1, 1, 1], 0, 0]
select delay (atod ('nan'));
--> error 22023 must be finite
