package wire

import (
	"bytes"
	"cmp"
	"errors"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"sync"
)

// A writer appends the wire form of values to out. After an error its path
// stays at the fault.
type writer struct {
	Report
	Options
	out []byte
	// room bounds out, unless it is zero.
	room allowance
	// unwritable means that validation has passed over a value which cannot be written.
	unwritable bool
	// absent counts the essential fields that had no value.
	absent int
}

var writers = sync.Pool{New: func() any { return new(writer) }}

// Marshal returns the wire form of m. Deviations are looked for only if o is
// strict. Errors are of type [*Error].
func (c *Codec) Marshal(m Message, o Options) ([]byte, error) {
	v, sh, err := c.open(m)
	if err != nil {
		return nil, err
	}
	w := newWriter(o)
	defer w.release()
	if err := w.write(sh, v); err != nil {
		return nil, w.locate(err)
	}
	if _, err := w.finish(o.Strict); err != nil {
		return nil, err
	}
	if cap(w.out) > keptBuffer { // the pool does not take it back
		return w.out, nil
	}
	return bytes.Clone(w.out), nil
}

// keptBuffer is the largest buffer that is used again. A rare large message should not pin its own.
const keptBuffer = 1 << 20

func newWriter(o Options) *writer {
	w := writers.Get().(*writer)
	w.Options, w.partial, w.unwritable, w.room = o, o.Partial, false, allowance{}
	w.Limits = o.orDefaults()
	if o.Rewritten {
		limit := cmp.Or(o.DecodedBytes, DecodedBytesFor(0))
		w.room = allowance{limit, limit / rewrittenShare}
	}
	return w
}

func (w *writer) release() {
	if cap(w.out) <= keptBuffer {
		w.reset()
		w.out = w.out[:0]
		writers.Put(w)
	}
}

func (w *writer) write(sh *shape, v reflect.Value) error {
	switch sh.kind {
	case kindScalar:
		return w.writeScalar(sh, v)
	case kindRaw:
		return w.unable(w.writeRaw(v.Bytes()))
	case kindPointer:
		if v.IsNil() {
			w.out = append(w.out, "null"...)
			return nil
		}
		return w.write(sh.elem, v.Elem())
	case kindList:
		return w.writeList(sh, v)
	default:
		return w.writeObject(sh.object, v)
	}
}

func (w *writer) writeScalar(sh *shape, v reflect.Value) error {
	out, err := sh.scalar.write(w.out, v, w.Limits)
	if err != nil {
		return w.unable(err)
	}
	if w.Strict {
		w.inspect(sh, v)
	}
	if w.validating {
		w.inspectPlaces(sh, out[len(w.out):])
	}
	w.out = out
	return nil
}

func (w *writer) writeRaw(data []byte) error {
	_, err := scan(data, Options{Limits: w.Limits}, func(s *scanner) error {
		raw, err := s.raw()
		if err == nil {
			w.out = appendCompact(w.out, raw)
		}
		return err
	})
	return err
}

func (w *writer) writeList(sh *shape, v reflect.Value) error {
	if w.Strict {
		w.inspect(sh, v)
	}
	w.out = append(w.out, '[')
	for i := range v.Len() {
		if i > 0 {
			w.out = append(w.out, ',')
		}
		if err := w.makeRoom(); err != nil {
			return err
		}
		w.enter(step{index: i})
		if err := w.write(sh.elem, v.Index(i)); err != nil {
			return err
		}
		w.leave()
	}
	w.out = append(w.out, ']')
	return nil
}

// makeRoom doubles a large buffer that is nearly full. Append's slower growth
// would leave five times its size in garbage.
func (w *writer) makeRoom() error {
	const margin = 4 << 10
	if w.room.limit != 0 && int64(len(w.out)) > w.room.left {
		return decodedBytesError(w.room.limit)
	}
	if len(w.out) > margin && cap(w.out)-len(w.out) < margin {
		w.out = append(make([]byte, 0, 2*len(w.out)), w.out...)
	}
	return nil
}

// maxWriteDepth stops the writing of a value that contains itself. No JSON that
// is read can be as deep.
const maxWriteDepth = 20_000

func (w *writer) writeObject(o *object, v reflect.Value) error {
	if len(w.path) > maxWriteDepth {
		w.path = w.path[:1]
		return errors.New("contains itself, or is nested too deeply")
	}
	start := len(w.out)
	w.out = append(w.out, '{')
	whole, err := w.writeFields(o, v)
	if err != nil {
		return err
	}
	if err := w.writeExtra(o, v); err != nil {
		return err
	}
	w.out = append(w.out, '}')
	if w.unwritable { // such as a decimal so large that an audit could not add it up
		return nil
	}
	if err := w.fault(o.obey(v)); err != nil {
		return err
	}
	if w.Strict {
		w.audit(o, v)
	}
	if o.writing != nil && whole {
		reshaped, err := o.writing(w.out[start:])
		if err != nil {
			return w.fault(err)
		}
		w.out = append(w.out[:start], reshaped...)
	}
	return w.enough()
}

// writeFields reports whether what it wrote is whole enough to be reshaped.
func (w *writer) writeFields(o *object, v reflect.Value) (whole bool, err error) {
	if w.arrived != nil {
		arrived := w.arrived[w.standardPath()]
		for _, f := range o.fields {
			if arrived&f.bit != 0 && err == nil {
				err = w.writeMember(f, f.of(v))
			}
		}
		return o.expected&^arrived == 0, err
	}
	before := w.absent
	for _, f := range o.fields {
		if o.excused(f, v) && f.of(v).IsZero() || !w.Strict && !w.thorough && w.writeFast(f, v) {
			continue
		}
		if err := w.writeField(f, v); err != nil {
			return false, err
		}
	}
	return w.absent == before, nil
}

func (w *writer) writeField(f *field, parent reflect.Value) error {
	v := f.of(parent)
	if f.counted != nil {
		if n := f.counted.of(parent).Len(); n > 0 && v.IsZero() {
			w.writeCount(f, n)
			return nil
		}
		if w.Strict {
			w.count(f, parent)
		}
	}
	switch p := f.tag.presence; {
	case p == always && f.leaf:
	case p == optional && v.IsZero():
		return nil
	case !f.unset(v):
	case p == essential, p == required && w.Complete:
		w.absent++
		w.Lacks(f.tag.name)
		return nil
	case p == required && w.Strict:
		w.Deviatef(f.tag.name, missing)
		return nil
	default:
		return nil
	}
	return w.writeMember(f, v)
}

// writeCount writes the length of a list for a counter that was left zero.
func (w *writer) writeCount(f *field, n int) {
	w.writeName(f)
	w.out = strconv.AppendInt(w.out, int64(n), 10)
	if w.validating && f.tag.max > 0 && n > f.tag.max {
		w.Deviatef(f.tag.name, "is %d, and may be %d at most", n, f.tag.max)
	}
}

func (w *writer) writeMember(f *field, v reflect.Value) error {
	w.writeName(f)
	w.enter(step{name: f.tag.name})
	if err := w.write(f.shape, v); err != nil {
		return err
	}
	w.leave()
	return nil
}

// unset reports whether v holds no value that could be written.
func (sh *shape) unset(v reflect.Value) bool {
	switch sh.kind {
	case kindScalar:
		return sh.scalar.unset(v) || sh.code && v.IsZero() && !sh.lists(v)
	case kindRaw:
		return v.Len() == 0 || string(v.Bytes()) == "null" // as encoding/json stores none
	case kindPointer:
		return v.IsNil()
	default:
		return false
	}
}

func (w *writer) writeName(f *field) {
	key := f.key
	if w.AltNames {
		key = f.altKey
	}
	w.separate()
	w.out = append(w.out, key...)
}

func (w *writer) separate() {
	if w.out[len(w.out)-1] != '{' {
		w.out = append(w.out, ',')
	}
}

func (w *writer) writeExtra(o *object, v reflect.Value) error {
	if o.extra == nil || o.muted {
		return nil
	}
	extra := *at[extraFields](v.FieldByIndex(o.extra))
	if len(extra) == 0 {
		return nil
	}
	names := slices.AppendSeq(make([]string, 0, len(extra)), maps.Keys(extra))
	slices.Sort(names)
	for _, name := range names {
		if err := w.makeRoom(); err != nil {
			return err
		}
		w.enter(step{name: memberName(name)})
		if err := w.unable(w.writeUnknown(o, name, extra[name])); err != nil {
			return err
		}
		w.leave()
	}
	return nil
}

func (w *writer) writeUnknown(o *object, name string, value []byte) (err error) {
	if f := o.byName([]byte(name)); f != nil && !sameName(name, f.tag.wasExtra) {
		return errors.New("is in Extra, but belongs in the field " + f.goName)
	}
	w.separate()
	if w.out, err = AppendString(w.out, name); err != nil {
		return err
	}
	w.out = append(w.out, ':')
	return w.writeRaw(value)
}
