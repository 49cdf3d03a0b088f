package evcs

import (
	"math"

	"github.com/shopspring/decimal"

	"github.com/chargewire/chargewire/internal/wire"
)

// A GCJ02 is a position in China's official datum (国测局坐标, 火星坐标), in
// degrees. T/CEC 102, Amap and Tencent Maps use it. Inside China it differs from
// GPS by up to about 700 m.
//
// Each datum is its own type. The compiler rejects a Go conversion between two
// of them, and a literal that does not name Lat and Lng. Use the methods:
//
//	evcs.WGS84{Lat: 39.915, Lng: 116.404}.GCJ02()
//
// The methods use the widely published formulas, not a licensed service. A
// conversion and its reverse agree within a millimetre. The formulas apply from
// 3°N to 54°N and from 73°E to 136°E, which includes parts of neighbouring
// countries. More than one degree outside that area, the three datums are equal.
type GCJ02 struct {
	_   [0]struct{ gcj02 bool } // prevents a Go conversion from another datum
	Lat float64                 // 纬度
	Lng float64                 // 经度
}

// A WGS84 is a position as GPS gives it, in degrees. See [GCJ02].
type WGS84 struct {
	_   [0]struct{ wgs84 bool } // prevents a Go conversion from another datum
	Lat float64                 // 纬度
	Lng float64                 // 经度
}

// A BD09 is a position on Baidu Maps (百度坐标), in degrees. See [GCJ02].
type BD09 struct {
	_   [0]struct{ bd09 bool } // prevents a Go conversion from another datum
	Lat float64                // 纬度
	Lng float64                // 经度
}

// GCJ02 converts the position for T/CEC 102.
func (p WGS84) GCJ02() GCJ02 {
	lat, lng := shift(gcjOffset).apply(p.Lat, p.Lng)
	return GCJ02{Lat: lat, Lng: lng}
}

// BD09 converts the position for Baidu Maps.
func (p WGS84) BD09() BD09 { return p.GCJ02().BD09() }

// WGS84 converts the position for GPS.
func (p GCJ02) WGS84() WGS84 {
	lat, lng := shift(gcjOffset).undo(p.Lat, p.Lng)
	return WGS84{Lat: lat, Lng: lng}
}

// BD09 converts the position for Baidu Maps.
func (p GCJ02) BD09() BD09 {
	lat, lng := shift(baiduOffset).apply(p.Lat, p.Lng)
	return BD09{Lat: lat, Lng: lng}
}

// GCJ02 converts the position for T/CEC 102.
func (p BD09) GCJ02() GCJ02 {
	lat, lng := shift(baiduOffset).undo(p.Lat, p.Lng)
	return GCJ02{Lat: lat, Lng: lng}
}

// WGS84 converts the position for GPS.
func (p BD09) WGS84() WGS84 { return p.GCJ02().WGS84() }

// Position returns where the station is. It reports false if a coordinate is
// missing or impossible, for example because the sender swapped the two.
func (s *Station) Position() (GCJ02, bool) {
	p := GCJ02{Lat: s.Latitude.InexactFloat64(), Lng: s.Longitude.InexactFloat64()}
	if p.Lat == 0 || p.Lng == 0 || !p.onEarth() {
		return GCJ02{}, false
	}
	return p, true
}

// SetPosition sets Latitude and Longitude, rounded to the standard's six
// decimals. An impossible position is an error, and changes nothing.
func (s *Station) SetPosition(p GCJ02) error {
	if !p.onEarth() {
		return invalid(wire.Errorf("", "latitude %v must be within ±90, and longitude %v within ±180", p.Lat, p.Lng))
	}
	s.Latitude, s.Longitude = decimal.NewFromFloat(p.Lat).Round(6), decimal.NewFromFloat(p.Lng).Round(6)
	return nil
}

func (p GCJ02) onEarth() bool { return math.Abs(p.Lat) <= 90 && math.Abs(p.Lng) <= 180 }

// A shift gives the degrees that one datum adds to a position in another.
type shift func(lat, lng float64) (north, east float64)

// apply fades the shift out over one degree around China. With a sharp edge, two
// positions would have the same result, and undo could not tell them apart.
func (s shift) apply(lat, lng float64) (float64, float64) {
	outside := max(0, 3-lat, lat-54, 73-lng, lng-136)
	if outside >= 1 {
		return lat, lng
	}
	north, east := s(lat, lng)
	return lat + north*(1-outside), lng + east*(1-outside)
}

// undo finds the position that apply moves to the given one. The shift changes
// slowly, so each round divides the error by 30 or more.
func (s shift) undo(toLat, toLng float64) (lat, lng float64) {
	lat, lng = toLat, toLng
	for range 6 {
		gotLat, gotLng := s.apply(lat, lng)
		lat, lng = lat-(gotLat-toLat), lng-(gotLng-toLng)
	}
	return lat, lng
}

// gcjOffset is the shift from WGS-84 to GCJ-02. It is defined in metres on the
// Krasovsky ellipsoid, by the distance in degrees from 35°N 105°E.
func gcjOffset(lat, lng float64) (north, east float64) {
	const radius, eccentricity2, radian = 6378245, 0.00669342162296594323, math.Pi / 180
	wave := func(amplitude, at, halfPeriod float64) float64 {
		return amplitude * 2 / 3 * math.Sin(at*math.Pi/halfPeriod)
	}
	x, y := lng-105, lat-35
	common := 0.1*x*y + wave(20, x, 1.0/6) + wave(20, x, 0.5)
	north = common - 100 + 2*x + 3*y + 0.2*y*y + 0.2*math.Sqrt(math.Abs(x)) +
		wave(20, y, 1) + wave(40, y, 3) + wave(160, y, 12) + wave(320, y, 30)
	east = common + 300 + x + 2*y + 0.1*x*x + 0.1*math.Sqrt(math.Abs(x)) +
		wave(20, x, 1) + wave(40, x, 3) + wave(150, x, 12) + wave(300, x, 30)

	sin, cos := math.Sincos(lat * radian)
	w := math.Sqrt(1 - eccentricity2*sin*sin)
	meridianRadius, parallelRadius := radius*(1-eccentricity2)/(w*w*w), radius*cos/w
	return north / (meridianRadius * radian), east / (parallelRadius * radian)
}

// baiduOffset is the shift from GCJ-02 to BD-09, which is defined in polar form.
func baiduOffset(lat, lng float64) (north, east float64) {
	const frequency = math.Pi * 3000 / 180
	length := math.Hypot(lng, lat) + 0.00002*math.Sin(lat*frequency)
	sin, cos := math.Sincos(math.Atan2(lat, lng) + 0.000003*math.Cos(lng*frequency))
	return length*sin + 0.006 - lat, length*cos + 0.0065 - lng
}
