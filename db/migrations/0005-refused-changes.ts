export default /* sql */ `
-- Set when what was refused is a change to this lead, and not a new one.
alter table rejections add lead_id uuid;
`
