-- The values that earlier imports took for IDs. The index lets the system check find them without reading every row.
CREATE FUNCTION is_placeholder(value text) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN
  value ~* '^([(<\[]?(n/?a|n\.a\.?|null|nil|none|nan|undefined|unknown|empty|blank|missing|not (set|available|applicable|provided)|tb[acd]|k\.a\.)[)>\]]?|#(n/[adbv]|nv|null|ref|value|name|num|div/0|spill|calc|error|wert|bezug|zahl|valeur|nom|[¡¿]?(valor|nombre|nome|ref))[!?]?|err:[0-9]{3}|\\N|[-‐‑‒–—―−_.?#*/]+)$';

CREATE INDEX merchants_placeholder_idx ON merchants (id) WHERE is_placeholder(reference) OR is_placeholder(cybersource_merchant_id);

-- A search for two letters uses the trigram index for all other rows.
CREATE INDEX merchants_beyond_ascii_idx ON merchants (id) WHERE octet_length(search_text) > length(search_text);

-- A small tab sorted by name would otherwise walk past the names of all other merchants.
CREATE INDEX merchants_trouble_name_idx ON merchants (status, name_key(name) COLLATE "C", id) WHERE status <> 'active' AND status <> 'pending';
