package demofeed

import "math"

type city struct {
	name                string
	latitude, longitude float64 // in degrees
}

var cities = [...]city{
	{"amsterdam", 52.4, 4.9}, {"atlanta", 33.7, -84.4}, {"auckland", -36.8, 174.8}, {"bangkok", 13.8, 100.5},
	{"bogota", 4.7, -74.1}, {"buenos-aires", -34.6, -58.4}, {"cairo", 30.0, 31.2}, {"cape-town", -33.9, 18.4},
	{"chicago", 41.9, -87.6}, {"dallas", 32.8, -96.8}, {"delhi", 28.6, 77.2}, {"denver", 39.7, -105.0},
	{"dubai", 25.2, 55.3}, {"dublin", 53.3, -6.3}, {"frankfurt", 50.1, 8.7}, {"helsinki", 60.2, 24.9},
	{"hong-kong", 22.3, 114.2}, {"honolulu", 21.3, -157.9}, {"istanbul", 41.0, 29.0}, {"jakarta", -6.2, 106.8},
	{"johannesburg", -26.2, 28.0}, {"lagos", 6.5, 3.4}, {"lima", -12.0, -77.0}, {"lisbon", 38.7, -9.1},
	{"london", 51.5, -0.1}, {"los-angeles", 34.1, -118.2}, {"madrid", 40.4, -3.7}, {"manila", 14.6, 121.0},
	{"melbourne", -37.8, 145.0}, {"mexico-city", 19.4, -99.1}, {"miami", 25.8, -80.2}, {"milan", 45.5, 9.2},
	{"mumbai", 19.1, 72.9}, {"nairobi", -1.3, 36.8}, {"new-york", 40.7, -74.0}, {"paris", 48.9, 2.4},
	{"perth", -32.0, 115.9}, {"santiago", -33.4, -70.7}, {"sao-paulo", -23.6, -46.6}, {"seattle", 47.6, -122.3},
	{"seoul", 37.6, 127.0}, {"singapore", 1.4, 103.8}, {"stockholm", 59.3, 18.1}, {"sydney", -33.9, 151.2},
	{"taipei", 25.0, 121.6}, {"tokyo", 35.7, 139.7}, {"toronto", 43.7, -79.4}, {"warsaw", 52.2, 21.0},
}

// kilometresTo returns the distance along a great circle.
func (a city) kilometresTo(b city) float64 {
	const earthRadius, radians = 6371, math.Pi / 180
	sinA, cosA := math.Sincos(a.latitude * radians)
	sinB, cosB := math.Sincos(b.latitude * radians)
	return earthRadius * math.Acos(sinA*sinB+cosA*cosB*math.Cos((a.longitude-b.longitude)*radians))
}
