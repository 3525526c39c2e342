package httpserver

import (
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

type metrics struct {
	requests  *prometheus.CounterVec
	durations *prometheus.HistogramVec
	received  prometheus.Counter
	sent      prometheus.Counter
	overloads prometheus.Counter
	panics    prometheus.Counter
	inFlight  prometheus.Gauge

	mu     sync.RWMutex
	series map[seriesKey]series // saves hashing the labels on each request
}

type seriesKey struct {
	area   area
	method string
	status int
}

type series struct {
	count    prometheus.Counter
	duration prometheus.Observer
}

func newMetrics(registry prometheus.Registerer) *metrics {
	factory := promauto.With(registry)
	counter := func(name, help string) prometheus.Counter {
		return factory.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	return &metrics{
		requests: factory.NewCounterVec(prometheus.CounterOpts{
			Name: "simpan_http_requests_total", Help: "Requests answered.",
		}, []string{"route", "method", "status"}),
		durations: factory.NewHistogramVec(prometheus.HistogramOpts{
			Name: "simpan_http_request_duration_seconds", Help: "Time from a request's header to the end of its answer.",
			Buckets: []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10, 60, 600},
		}, []string{"route", "method"}),
		received:  counter("simpan_http_received_bytes_total", "Bytes of request bodies read."),
		sent:      counter("simpan_http_sent_bytes_total", "Bytes of response bodies written."),
		overloads: counter("simpan_http_overloads_total", "Requests refused because too many were in progress."),
		panics:    counter("simpan_http_panics_total", "Requests whose handler panicked."),
		inFlight: factory.NewGauge(prometheus.GaugeOpts{
			Name: "simpan_http_requests_in_flight", Help: "Requests in progress.",
		}),
		series: map[seriesKey]series{},
	}
}

func (m *metrics) observe(e *exchange, method string, elapsed time.Duration) {
	key := seriesKey{e.area, methodLabel(method), e.status}
	m.mu.RLock()
	s, ok := m.series[key]
	m.mu.RUnlock()
	if !ok {
		s.count = m.requests.WithLabelValues(string(key.area), key.method, strconv.Itoa(key.status))
		s.duration = m.durations.WithLabelValues(string(key.area), key.method)
		m.mu.Lock()
		m.series[key] = s
		m.mu.Unlock()
	}
	s.count.Inc()
	s.duration.Observe(elapsed.Seconds())
	m.received.Add(float64(e.received.Load()))
	m.sent.Add(float64(e.sent))
}

// methodLabel keeps clients from inventing series.
func methodLabel(method string) string {
	switch method {
	case http.MethodGet, http.MethodHead, http.MethodPut, http.MethodPost, http.MethodPatch, http.MethodDelete, http.MethodOptions,
		"PROPFIND", "PROPPATCH", "MKCOL", "COPY", "MOVE", "LOCK", "UNLOCK", "REPORT", "SEARCH":
		return method
	}
	return "other"
}
