# Serves its year, which is the one that it was last told or else that of its own clock.
import http.server, time

told = b''


class Handler(http.server.BaseHTTPRequestHandler):
    def log_message(*_):
        pass

    def answer(self, body):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(body)

    def do_PUT(self):
        global told
        told = self.rfile.read(int(self.headers.get('content-length', 0)))
        self.answer(b'')

    def do_GET(self):
        self.answer(told[:4] or b'%d' % time.gmtime().tm_year)


server = http.server.HTTPServer(('127.0.0.1', 0), Handler)
print('Follower at http://127.0.0.1:%d' % server.server_port)
try:
    server.serve_forever()
except KeyboardInterrupt:
    pass
