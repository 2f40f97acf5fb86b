import { expect } from 'chai';
import { Problem } from '../../../../src/schemas/errors.js';
import { checkTemplate, renderTemplate } from '../../../../src/vnfd/day0/template.js';
import { CASES, VARIABLES } from './velocity-cases.js';

const render = (text: string): string => renderTemplate(text, VARIABLES);

function refuses(text: string, message: RegExp): void {
  expect(() => render(text), text.slice(0, 200))
    .to.throw(Problem, message)
    .with.property('code', 'InvalidPackage');
}

describe('day-0 templates', () => {
  for (const [topic, cases] of Object.entries(CASES)) {
    it(`agree with Apache Velocity 1.7 on ${topic}`, () => {
      for (const [text, expected] of cases) {
        if (expected === null) refuses(text, /^Line 1: /);
        else expect(render(text), text).to.equal(expected);
      }
    });
  }

  describe('unlike Velocity', () => {
    it('leave the syntax of the shell and of cloud-init alone', () => {
      const lines = [
        '${VAR:-x} ${#list} ${f##*/} ${f#*.} ${f%.*} ${list[@]} $u[0-9] $$ $! $# $',
        '#include\n#include <stdio.h>\n#define X 1\n#if you like\n#set the clock',
      ];
      for (const line of lines) expect(render(line)).to.equal(line);
      expect(render('${VAR:-$a} #unknown($a) $a{b}')).to.equal('${VAR:-A} #unknown(A) A{b}');
    });

    it('take an expression wherever a value may stand', () => {
      expect(render('$ip.substring($n + 1), #set(${b} = $n -1)$b')).to.equal('0.2.10, 2');
    });

    it("evaluate a macro's argument once", () => {
      expect(render('#macro(m $x)$x$x#end#m($none.add(1)) $none')).to.equal('truetrue [1]');
    });

    it('take a replacement as plain text', () => {
      expect(render("$a.replaceAll('A', '$1$&') $a.replaceFirst('A', '$0')")).to.equal('$1$& $0');
    });

    it('refuse a method that they lack, and a comment that would swallow the rest', () => {
      refuses('\n$a.getBytes()', /^Line 2: A string has no method getBytes\(\).*Use one of: length, /);
      refuses('#* open', /never closed. End it with \*#/);
    });
  });

  describe('being untrusted', () => {
    it('reach no JavaScript object', () => {
      const text = '$constructor $__proto__ $a.constructor $list.length $map.__proto__ $map["toString"] $a.class.name';
      expect(render(text)).to.equal(text);
      for (const call of ['$a.constructor("x")', '$list.map($a)', '$map.valueOf()']) refuses(call, /has no method/);
    });

    it('change neither a prototype nor the variables', () => {
      const before = structuredClone(VARIABLES);
      const text = '#set($map.__proto__ = {"x": 1})#set($map.constructor.prototype.x = 1)$list.add(1) $map.__proto__.x';
      expect(render(text)).to.equal('true 1');
      expect(VARIABLES).to.deep.equal(before);
      expect({}).not.to.have.property('x');
    });

    it('read no file and run no value', () => {
      for (const name of ['include', 'parse', 'evaluate', 'define']) {
        refuses(`a\r\n#if($no)#${name}("other.txt")#end`, new RegExp(`^Line 2: #${name} is refused`));
      }
    });

    it('run no regular expression that could backtrack', () => {
      for (const pattern of ['(a+)+b', 'a*a*b', 'a+$', 'a|b', 'a{9}', '[z-a]', '\\1']) {
        refuses(`$a.split('${pattern}')`, /regular expression/);
      }
    });

    it('quote no value in a message', () => {
      const text = '$n.parseInt($secret)';
      expect(() => renderTemplate(text, { n: 0, secret: 'hunter2' })).to.throw(Problem, /^(?!.*hunter2).*parseInt/);
    });

    const big = '#set($s = "a")#foreach($i in [1..19])#set($s = "$s$s")#end';
    const wrap = (text: string): string => `#set($b = "${text.replaceAll('"', '""')}")`;
    const caps: [string, string, RegExp][] = [
      ['nested loops', '#set($r = [1..999])#foreach($i in $r)#foreach($j in $r)$!u$!u#end#end', /steps|memory/],
      ['a macro that forks', '#macro(m $d)#if($d < 40)#m(($d + 1))#m(($d + 1))#end#end#m(0)', /steps/],
      ['a slow search', `${big}$s.indexOf($s.substring(9).concat("b"))`, /steps/],
      ['endless recursion', '#macro(m)#m()#end#m()', /levels deep/],
      ['a list that holds itself', '$list.add($list)$list', /levels deep/],
      ['deep expressions', `#set($b = ${'('.repeat(9_999)}`, /nested more than 64/],
      ['deep directives', '#if($a)'.repeat(9_999), /nested more than 64/],
      ['strings within strings', Array.from({ length: 9 }).reduce<string>(wrap, 'x'.repeat(900_000)), /long strings/],
      ['a huge range', '#set($r = [1..2000000000])', /memory/],
      ['many large strings', `${big}#foreach($i in [1..999])#set($t = $list.add("$s$i"))#end`, /memory/],
      ['a doubling list', '#foreach($i in [1..99])#set($t = $list.addAll($list))#end', /memory/],
      ['a doubling tree', '#foreach($i in [1..60])#set($list = [$list, $list])#end$list', /steps|memory|characters/],
      ['a squared replacement', `${big}$s.substring(0, 9999).replace("a", $s)`, /more than 1048576 characters/],
      ['a squared number', '#foreach($i in [1..99])#set($n = $n * $n)#end', /256 bits/],
      ['a long key', `${big}$map.put($s, 1)`, /key exceeds/],
      ['a large output', `${big}$s$s$s`, /more than 1048576 characters/],
      ['a large template', 'x'.repeat(2 ** 20 + 1), /longer than 1048576/],
    ];
    for (const [name, text, message] of caps) it(`stop at ${name}`, () => refuses(text, message));

    it('leave room for a configuration of 10,000 lines', () => {
      const text = '#foreach($i in [1..10000])#set($id = $i + 100)vlan $id name ${a}_$i.toString()\n#end';
      expect(render(text).split('\n').at(-2)).to.equal('vlan 10100 name A_10000');
    });

    it('give text or a clear refusal, however they are mutated', () => {
      let seed = 5;
      const below = (limit: number): number => (seed = (seed * 48_271) % 2_147_483_647) % limit;
      const pick = (items: string[]): string => items[below(items.length)]!;
      const texts = Object.values(CASES).flatMap((cases) => cases.map(([text]) => text));
      const pieces = [...'$#\\"\'(){}[],.!-\n\0\ud800', '#end', '#else', '#m()', '..', '1e999', '$list', '$foreach'];
      let rendered = 0;
      for (let round = 0; round < 2_000; round++) {
        let text = pick(texts) + pick(texts);
        for (let edits = 1 + below(3); edits > 0; edits--) {
          const at = below(text.length + 1);
          const inserted = pick(['', pick(pieces), pick(texts), text.slice(at, at + below(20)).repeat(below(50))]);
          text = text.slice(0, at) + inserted + text.slice(at + below(3));
        }
        const faults = checkTemplate(text);
        try {
          render(text);
          rendered++;
        } catch (error) {
          expect(error, text)
            .to.be.instanceOf(Problem)
            .with.property('message')
            .that.matches(/^Line \d+: /);
          continue;
        }
        expect(faults, text).to.deep.equal([]);
      }
      expect(rendered).to.be.within(200, 1_800);
    });
  });

  describe('checkTemplate', () => {
    it('lists every fault with its line', () => {
      const text = ['#if($a ==)', '#end', '#parse("x")', '#end', '#set($b = "', '$a.trim(")', '#foreach($i in $l)'];
      const faults = checkTemplate(text.join('\n')).map(({ line, message }) => `${line} ${message.split(/[.:] /)[0]}`);
      expect(faults).to.deep.equal([
        '1 Expected a value, but found ")"',
        '3 #parse is refused',
        '4 #end has nothing to close',
        '6 Expected a value, but found the end of the text',
        '7 #foreach is never closed',
      ]);
    });

    it('finds none in a sound template, whatever its variables', () => {
      expect(checkTemplate('#cloud-config\n#if($x)$y.anything()#end')).to.deep.equal([]);
    });

    it('stops at twenty', () => {
      expect(checkTemplate('#end\n'.repeat(1_000))).to.have.length(20);
    });
  });
});
