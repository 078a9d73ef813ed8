export default {
  'indexing changes by their day': /* sql */ `
    drop index leads_updated_at_id_idx;
    create index leads_changed_idx on leads (date_trunc('day', updated_at at time zone 'UTC'), id, updated_at)
    where version > 1`,
}
