export default {
  'indexing phones with their extensions': /* sql */ `
    drop index leads_phone_idx;
    create index leads_phone_idx on leads (phone, coalesce(regexp_replace(phone_extension, '\\D', '', 'g'), ''))
    where phone is not null`,
}
