package signing

import (
	"database/sql/driver"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"unicode/utf8"
)

// A StoredSecret is a [Secret] that you intend to store. encoding/json,
// database/sql and ORMs get its text, unencrypted. Convert with
// StoredSecret(secret), and back with Secret(stored).
//
// It still prints as [Mask]. But a logger that writes a whole struct as JSON
// reveals it.
type StoredSecret Secret

// Format writes [Secret.String] for every verb.
func (s StoredSecret) Format(f fmt.State, verb rune) { Secret(s).Format(f, verb) }

// LogValue gives slog [Secret.String].
func (s StoredSecret) LogValue() slog.Value { return Secret(s).LogValue() }

// MarshalText returns the secret's text. It refuses a text that would not load
// again as it is: one that is not UTF-8, or is [Mask].
func (s StoredSecret) MarshalText() ([]byte, error) {
	text := Secret(s).Reveal()
	if !utf8.ValidString(text) || text == Mask {
		return nil, errors.New("signing: cannot store a secret that is not UTF-8 text, or that is the mask itself")
	}
	return []byte(text), nil
}

// UnmarshalText is [Secret.UnmarshalText].
func (s *StoredSecret) UnmarshalText(text []byte) error { return (*Secret)(s).UnmarshalText(text) }

// Value gives a text column the secret's text.
func (s StoredSecret) Value() (driver.Value, error) {
	text, err := s.MarshalText()
	return string(text), err
}

// Scan reads a text column. NULL and [Mask] give the empty secret.
func (s *StoredSecret) Scan(column any) error {
	text, err := columnText(column)
	if err != nil {
		return err
	}
	return s.UnmarshalText(text)
}

// StoredKeys are the Keys of evcs, teld or partners that you intend to store.
// encoding/json, database/sql and ORMs get one JSON object that holds the four
// secrets, unencrypted. Convert with StoredKeys(keys), and back with
// evcs.Keys(stored).
//
// They still print as [Mask]. But a logger that writes a whole struct as JSON
// reveals them.
type StoredKeys struct {
	OperatorSecret Secret
	DataSecret     Secret
	DataSecretIV   Secret
	SigSecret      Secret
}

// keysRecord is the stored form. Without a format, it is what encoding/json wrote for plain Keys.
type keysRecord struct {
	Format                                              int `json:"format"`
	OperatorSecret, DataSecret, DataSecretIV, SigSecret StoredSecret
}

const keysFormat = 1

// LogValue gives slog [Mask].
func (k StoredKeys) LogValue() slog.Value { return slog.StringValue(Mask) }

// MarshalJSON returns an object with "format":1 and the secrets' texts.
func (k StoredKeys) MarshalJSON() ([]byte, error) {
	return json.Marshal(keysRecord{
		keysFormat, StoredSecret(k.OperatorSecret), StoredSecret(k.DataSecret), StoredSecret(k.DataSecretIV), StoredSecret(k.SigSecret),
	})
}

// UnmarshalJSON reads what [StoredKeys.MarshalJSON] wrote. It refuses a later format.
func (k *StoredKeys) UnmarshalJSON(data []byte) error {
	var r keysRecord
	err := json.Unmarshal(data, &r)
	switch {
	case r.Format > keysFormat:
		return fmt.Errorf("signing: the stored keys have format %d, and this release reads only format %d", r.Format, keysFormat)
	case err != nil: // its text can quote a secret
		return errors.New("signing: the stored keys are not a JSON object of strings")
	}
	*k = StoredKeys{Secret(r.OperatorSecret), Secret(r.DataSecret), Secret(r.DataSecretIV), Secret(r.SigSecret)}
	return nil
}

// Value gives a text or JSON column the result of [StoredKeys.MarshalJSON].
func (k StoredKeys) Value() (driver.Value, error) {
	data, err := k.MarshalJSON()
	return string(data), err
}

// Scan reads a text or JSON column. NULL and the empty text give empty keys.
func (k *StoredKeys) Scan(column any) error {
	data, err := columnText(column)
	switch {
	case err != nil:
		return err
	case len(data) == 0:
		*k = StoredKeys{}
		return nil
	}
	return k.UnmarshalJSON(data)
}

func columnText(column any) ([]byte, error) {
	switch v := column.(type) {
	case nil:
		return nil, nil
	case string:
		return []byte(v), nil
	case []byte:
		return v, nil
	}
	return nil, fmt.Errorf("signing: a secret needs a text column, and this one holds %T", column)
}
