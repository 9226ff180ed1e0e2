-- Nothing here takes a lock that a read has to wait for.

-- Letters that have no accent to drop, in lower-case text.
CREATE FUNCTION fold_letters(text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN translate(replace(replace(replace(replace($1, 'ß', 'ss'), 'æ', 'ae'), 'œ', 'oe'), 'þ', 'th'), 'łøıđðħŧ', 'loiddht');

-- A name as people sort and compare it. The first branch only saves time.
CREATE FUNCTION name_key(text) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN octet_length($1) = length($1) THEN lower($1 COLLATE "C") ELSE fold_letters(lower(translate(
  regexp_replace(normalize($1, NFKD), '[\u0300-\u036f\u00ad\u200b-\u200f\u202a-\u202e\u2060-\u2069]', '', 'g'),
  'ÆŒÞŁØĐÐĦŦ‘’', 'æœþłøđðħŧ'''''))) COLLATE "C" END;

UPDATE merchants SET search_text = fold_letters(search_text) WHERE search_text ~ '[ßæœþłøıđðħŧ]';

CREATE INDEX merchants_name_key_idx ON merchants ((name_key(name) COLLATE "C"), id);

CREATE INDEX "merchants_created_at_id_idx" ON "merchants"("created_at", "id");

-- Finds 00123 for a file that says 123.
CREATE INDEX merchants_padded_reference_idx ON merchants (ltrim(reference, '0')) WHERE reference LIKE '0%';
