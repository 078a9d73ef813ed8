// Each step takes seconds on a million leads, so they are reported one by one.
export default {
  // The column can be null, so that an instance of the release before can still write while this one starts.
  'marking cleared flags': /* sql */ `
    alter table leads add flag_cleared boolean;
    update leads set flag_cleared = true where not do_not_call and not test
      and (phone in (select phone from do_not_call) or alt_phone in (select phone from do_not_call))`,
  'indexing sources': /* sql */ `create index on leads (source, id) where source is not null`,
  'indexing campaigns': /* sql */ `create index on leads (campaign, id) where campaign is not null`,
  'indexing statuses': /* sql */ `drop index leads_status_id_idx; create index on leads (status, id)`,
  // With `where phone is not null`, a look-up by phone that is planned on an empty table would read this index whole.
  'indexing the ends of phones': /* sql */ `
    create index leads_phone_end_idx on leads (right(phone, 4), id) where right(phone, 4) is not null`,
  'indexing changes': /* sql */ `create index on leads (updated_at, id) where version > 1`,
  'indexing leads that may be barred': /* sql */ `
    create index on leads (id) where phone is null or do_not_call or test or flag_cleared`,
  'taking statistics': /* sql */ `analyze leads`,
}
